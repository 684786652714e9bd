// The trades of the series in focus, newest first. History comes by REST and the rest from the feed.

import { api, timeOfDay } from "../console/console.js";
import { element, flash, paced } from "./dom.js";
import { feed } from "./feed.js";
import { focus } from "./focus.js";
import { count } from "./format.js";

const SHOWN = 60;
const REST_MS = 400;
const TAKERS = { buy: ["▲ bought", "good"], sell: ["▼ sold", "bad"] };

export class Tape extends EventTarget {
  trades = [];
  #reload = paced(() => this.#load(), REST_MS);

  constructor(node, kept = SHOWN) {
    super();
    Object.assign(this, { node, kept, body: node.querySelector("tbody") });
    focus.on("series", () => {
      this.trades = [];
      this.#draw();
      this.#reload();
    });
    // The feed does not resend trades missed during a gap, so fetch them again after each snapshot.
    feed.on("snapshot", (symbols) => symbols.includes(focus.symbol) && this.#reload());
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
    const known = new Set(this.trades.map(({ id }) => id));
    const fresh = trades.filter(({ id, series }) => series === focus.symbol && !known.has(id));
    if (!fresh.length) return;
    this.trades = [...fresh, ...this.trades].sort((a, b) => b.id - a.id).slice(0, this.kept);
    this.#draw();
    if (live) fresh.slice(0, SHOWN).forEach((trade, place) => flash(this.body.children[place], trade.aggressor !== "sell"));
  }

  #draw() {
    this.body.replaceChildren(...this.trades.slice(0, SHOWN).map(line));
    this.node.querySelector(".empty").hidden = this.trades.length > 0;
    this.dispatchEvent(new Event("change"));
  }
}

function line({ at, price, size, how, aggressor }) {
  const [text, tone] = (["continuous", "sweep"].includes(how) && TAKERS[aggressor]) || [how, "muted"];
  const cell = (className, content) => element("td", className, content);
  return element("tr", "", cell("muted", timeOfDay(Date.parse(at))), cell("num", price), cell("num", count(size)), cell(`num ${tone}`, text));
}
