// The trades of the series in focus, newest first. History comes by REST and the rest from the feed.

import { api, timeOrDay } from "../console/console.js";
import { element, flash, paced } from "./dom.js";
import { feed } from "./feed.js";
import { focus } from "./focus.js";
import { count } from "./format.js";

const SHOWN = 60;
const REST_MS = 400;
const TAKERS = { buy: ["▲ bought", "good"], sell: ["▼ sold", "bad"] };
const RULINGS = { busted: ["busted", "bad"], adjusted: ["adjusted", "warn"] };

export class Tape extends EventTarget {
  trades = [];
  // Those from the feed, by trade. They outrank a page of history that was asked for before they came.
  #corrections = new Map();
  #reload = paced(() => this.#load(), REST_MS);

  constructor(node, kept = SHOWN) {
    super();
    Object.assign(this, { node, kept, body: node.querySelector("tbody") });
    focus.on("series", () => {
      this.trades = [];
      this.#corrections.clear();
      this.#draw();
      this.#reload();
    });
    // The feed does not resend what was missed during a gap, so fetch the trades again after each snapshot.
    feed.on("snapshot", (symbols) => {
      if (!symbols.includes(focus.symbol)) return;
      this.#corrections.clear();
      this.#reload();
    });
    feed.on("corrections", (corrections) => this.#correct(corrections));
    feed.on("trades", (trades) => this.#add(trades, true));
  }

  async #load() {
    try {
      if (focus.row) this.#add((await api("GET", `tape/?series=${focus.symbol}&page_size=${this.kept}`)).results);
    } catch (error) {
      throw Object.assign(error, { retry: true });
    }
  }

  #add(trades, live) {
    const known = new Map(this.trades.map((trade) => [trade.id, trade]));
    const fresh = trades.filter(({ id, series }) => series === focus.symbol && !(live && known.has(id)));
    if (!fresh.length) return;
    for (const trade of fresh) known.set(trade.id, { ...trade, ...this.#corrections.get(trade.id) });
    this.trades = [...known.values()].sort((a, b) => b.id - a.id).slice(0, this.kept);
    this.#draw();
    if (live) fresh.slice(0, SHOWN).forEach((trade, place) => flash(this.body.children[place], trade.aggressor !== "sell"));
  }

  #correct(corrections) {
    const own = corrections.filter(({ series }) => series === focus.symbol);
    if (!own.length) return;
    for (const { id, status, adjusted_price } of own) this.#corrections.set(id, { status, adjusted_price });
    this.trades = this.trades.map((trade) => ({ ...trade, ...this.#corrections.get(trade.id) }));
    this.#draw();
  }

  /** The trades that count, each at the price that counts. */
  get effective() {
    return this.trades.filter(({ status }) => status !== "busted").map((trade) => ({ ...trade, price: trade.adjusted_price ?? trade.price }));
  }

  #draw() {
    this.body.replaceChildren(...this.trades.slice(0, SHOWN).map(line));
    this.node.querySelector(".empty").hidden = this.trades.length > 0;
    this.dispatchEvent(new Event("change"));
  }
}

function line({ at, price, size, how, aggressor, status, adjusted_price: adjusted }) {
  const [text, tone] = RULINGS[status] || (["continuous", "sweep"].includes(how) && TAKERS[aggressor]) || [how, "muted"];
  const cell = (className, content) => element("td", className, content);
  const figure = (content) => cell("num", status === "busted" ? element("s", "muted", content) : content);
  const row = element("tr", "", cell("muted", timeOrDay(at)), figure(adjusted ?? price), figure(count(size)), cell(`num ${tone}`, text));
  if (adjusted) row.title = `Made at ${price}, and adjusted to ${adjusted}`;
  return row;
}
