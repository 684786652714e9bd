// The market maker's desk: its own quotes laid over the chain.

import { api, nowMs } from "../console/console.js";
import { Chain } from "./chain.js";
import { ASK, ASK_SIZE, BID, BID_SIZE } from "./columns.js";
import { paced, typing } from "./dom.js";
import { Editor } from "./editor.js";
import { feed } from "./feed.js";
import { incrementsOf } from "./focus.js";
import { cents, count } from "./format.js";
import { attempt } from "./side.js";
import "./standing.js";

const REST_MS = 200;
const MARKET_REST_MS = 500;
const MISSING_EVERY_MS = 1500;
const STATUSES = {
  best: "At the best price",
  behind: "Behind the best price",
  exhausted: "Exhausted: quote again to meet your duty",
  locked: "Locked: it trades when the counting period ends (Rule 1082)",
  repriced: "Repriced so as not to cross (Rule 1082)",
  waiting: "Waiting for the series to open",
  zero: "A zero bid displays nothing, but makes the quote two-sided",
};

const { root, minSize } = document.getElementById("desk").dataset;
const quotes = new Map();
let missing = [];

function ownPrice(side) {
  const cell = (symbol) => {
    const quoted = quotes.get(symbol)?.[side];
    if (!quoted) return { hint: "Click to quote" };
    return { text: quoted.price, value: cents(quoted.price), mark: quoted.status, hint: STATUSES[quoted.status] };
  };
  return { title: `My ${side}`, className: `own own-price own-${side}`, field: side, cell };
}

function ownSize(side) {
  const cell = (symbol) => {
    const quoted = quotes.get(symbol)?.[side];
    if (!quoted?.deadline_ms) return { text: quoted && (count(quoted.size) || "0") };
    return { text: `${(Math.max(0, quoted.deadline_ms - nowMs()) / 1000).toFixed(1)} s`, mark: "countdown" };
  };
  return { title: "Size", className: `own size own-${side}-size`, field: `${side}_size`, cell };
}

const MY_BID = ownPrice("bid");
const own = [ownSize("bid"), MY_BID, ownPrice("ask"), ownSize("ask")];
const market = [BID_SIZE, BID, ASK, ASK_SIZE];
const chain = new Chain({ C: [...market, ...own], P: [...own, ...market] });
const { grid } = chain;
const editor = new Editor(document.getElementById("editor"), grid, incrementsOf(root));
const symbolsInView = () => grid.inView().flatMap(({ C, P }) => [C, P].filter(Boolean));

const loadQuotes = paced(async () => {
  const series = symbolsInView().slice(0, 400);
  if (!series.length) return;
  const answer = await feed.ask("mine", { class: root, series });
  quotes.clear();
  for (const quote of answer.quotes) quotes.set(quote.series, quote);
  grid.refresh(series);
}, REST_MS);

// The market can move many times a second, and each question is work for the process that also takes orders.
const followMarket = paced(() => void loadQuotes(), MARKET_REST_MS);

const loadMissing = paced(async () => {
  if (chain.showing !== "missing" || !editor.form.hidden) return;
  const answer = await feed.ask("duty", { class: root });
  if (answer.missing.join() === missing.join()) return;
  missing = answer.missing;
  chain.refilter();
}, REST_MS);

function quotesChanged() {
  loadQuotes();
  loadMissing();
}

function edit(symbol, field) {
  const quote = quotes.get(symbol);
  const figures = {};
  for (const side of ["bid", "ask"]) {
    figures[side] = quote?.[side]?.quoted_price;
    figures[`${side}_size`] = quote?.[side]?.quoted_size || minSize;
  }
  editor.open(symbol, figures, field);
}

async function pull(scope, where) {
  await attempt(() => api("POST", "quotes/cancel/", scope), () => `Your quotes are pulled ${where}.`);
  quotesChanged();
}

const pullClass = () => pull({ class: root }, `in ${root}`);
const pullAll = () => pull({}, "in every class");

function tickCountdowns() {
  const locked = [...quotes.values()].filter(({ bid, ask }) => bid?.deadline_ms || ask?.deadline_ms);
  if (locked.length) grid.refresh(locked.map(({ series }) => series));
}

document.addEventListener("keydown", (event) => {
  if (typing(event) || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key.toLowerCase() === "x") pullAll();
  else if (event.key === "p") pullClass();
  else if (event.key === "n") document.getElementById("next-class").click();
});
document.addEventListener("click", (event) => {
  const { does } = event.target.closest("[data-does]")?.dataset ?? {};
  if (does === "pull-all") pullAll();
  else if (does === "pull-class") pullClass();
  else if (does === "missing") {
    event.preventDefault();
    chain.showOnly("missing");
    loadMissing();
  }
});
grid.addEventListener("pick", ({ detail: { symbol, column } }) => column.field && edit(symbol, column.field));
grid.addEventListener("view", loadQuotes);
editor.addEventListener("sent", quotesChanged);
feed.on("rows", (symbols) => {
  const visible = new Set(symbolsInView());
  if (symbols.some((symbol) => visible.has(symbol))) followMarket();
});
document.getElementById("meters").addEventListener("live:updated", followMarket);
setInterval(tickCountdowns, 100);
setInterval(loadMissing, MISSING_EVERY_MS);
document.getElementById("chain-filters").addEventListener("input", loadMissing);

chain.subsets.missing = () => missing;
chain.start(MY_BID.className);
