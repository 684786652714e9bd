// The series that the ticket, the ladder and the tape are about, with its depth and the viewer's own interest.

import { groupKey } from "./books.js";
import { paced, pageData } from "./dom.js";
import { feed } from "./feed.js";
import { parseSymbol } from "./format.js";

const REST_MS = 150;
const MARKET_REST_MS = 300;
const NOTHING = { depth: null, quote: null, orders: [], risk: null };

export const viewer = pageData("viewer");
export const incrementsOf = (root) => viewer.increments[root] ?? viewer.usualIncrements;

class Focus extends EventTarget {
  symbol = null;
  group = null;
  depth = null;
  quote = null;
  orders = [];
  risk = null;
  /** Fetch the book again. Call it when an undisplayed order of ours changes, because the feed will not say so. */
  reload = paced(() => this.#load(), REST_MS);

  constructor() {
    super();
    const followMarket = paced(() => void this.reload(), MARKET_REST_MS);
    feed.on("rows", (symbols) => symbols.includes(this.symbol) && followMarket());
    feed.on("snapshot", () => this.dispatchEvent(new Event("book")));
  }

  get row() {
    return feed.row(this.symbol);
  }

  get increments() {
    return incrementsOf(parseSymbol(this.symbol).root);
  }

  /** Events: `series` when it turns to another series, and `book` then and whenever that series changes. */
  on(type, listener) {
    this.addEventListener(type, listener);
  }

  set(symbol) {
    if (symbol === this.symbol) return;
    const { root, expiry } = parseSymbol(symbol);
    Object.assign(this, NOTHING, { symbol, group: groupKey(root, expiry) });
    feed.want(this, [this.group]);
    this.dispatchEvent(new Event("series"));
    this.dispatchEvent(new Event("book"));
    this.reload();
  }

  async #load() {
    const series = this.symbol;
    if (!this.row) return;
    const mine = viewer.participant ? feed.ask("mine", { class: parseSymbol(series).root, series: [series] }) : null;
    const [depth, own] = await Promise.all([feed.ask("depth", { series }), mine]);
    if (series !== this.symbol) return;
    Object.assign(this, { depth, quote: own?.quotes[0] ?? null, orders: own?.orders ?? [], risk: own?.risk ?? null });
    this.dispatchEvent(new Event("book"));
  }
}

export const focus = new Focus();
