// The market maker's own quotes in the series in view, and the chain's columns that show them.

import { nowMs } from "../console/console.js";
import { paced } from "./dom.js";
import { feed } from "./feed.js";
import { cents, count } from "./format.js";

const REST_MS = 200;
const MARKET_REST_MS = 500;
const MAX_ASKED = 400;
const STATUSES = {
  best: "At the best price",
  behind: "Behind the best price",
  exhausted: "Exhausted: quote again to meet your duty",
  locked: "Locked: it trades when the counting period ends (Rule 1082)",
  repriced: "Repriced so as not to cross (Rule 1082)",
  waiting: "Waiting for the series to open",
  zero: "A zero bid displays nothing, but makes the quote two-sided",
};

export const { root, minSize } = document.getElementById("desk").dataset;
/** By symbol, as the feed's question `mine` gives them. */
export const quotes = new Map();
/** Events: `sent` when this page has changed its quotes, and `loaded` whenever `quotes` has been fetched again. */
export const quoteEvents = new EventTarget();
/** Call it after sending or pulling quotes. */
export const quotesChanged = () => quoteEvents.dispatchEvent(new Event("sent"));

function ownPrice(side) {
  const cell = (symbol) => {
    const quoted = quotes.get(symbol)?.[side];
    if (!quoted) return { hint: "Click to quote" };
    return { text: quoted.price, value: cents(quoted.price), mark: quoted.status, hint: STATUSES[quoted.status] };
  };
  return { title: `My ${side}`, className: `own own-price own-${side}`, width: 54, isPrice: true, field: side, cell };
}

function ownSize(side) {
  const cell = (symbol) => {
    const quoted = quotes.get(symbol)?.[side];
    if (!quoted?.deadline_ms) return { text: quoted && (count(quoted.size) || "0") };
    return { text: `${(Math.max(0, quoted.deadline_ms - nowMs()) / 1000).toFixed(1)} s`, mark: "countdown" };
  };
  return { title: "Size", className: `own size own-${side}-size`, width: 36, field: `${side}_size`, cell };
}

export const MY_BID = ownPrice("bid");
export const OWN_COLUMNS = [ownSize("bid"), MY_BID, ownPrice("ask"), ownSize("ask")];

/** Keep `quotes` up to date with what the grid has in view. */
export function followQuotes(grid) {
  const load = paced(async () => {
    const series = grid.symbolsInView().slice(0, MAX_ASKED);
    if (!series.length) return;
    const answer = await feed.ask("mine", { class: root, series });
    quotes.clear();
    for (const quote of answer.quotes) quotes.set(quote.series, quote);
    grid.refresh(series);
    quoteEvents.dispatchEvent(new Event("loaded"));
  }, REST_MS);
  // The market can move many times a second, and each question is work for the process that also takes orders.
  const followMarket = paced(() => void load(), MARKET_REST_MS);

  grid.addEventListener("view", load);
  quoteEvents.addEventListener("sent", load);
  feed.on("rows", (symbols) => {
    const visible = new Set(grid.symbolsInView());
    if (symbols.some((symbol) => visible.has(symbol))) followMarket();
  });
  document.getElementById("meters").addEventListener("live:updated", followMarket);
  setInterval(() => tickCountdowns(grid), 100);
}

function tickCountdowns(grid) {
  const locked = [...quotes.values()].filter(({ bid, ask }) => bid?.deadline_ms || ask?.deadline_ms);
  if (locked.length) grid.refresh(locked.map(({ series }) => series));
}
