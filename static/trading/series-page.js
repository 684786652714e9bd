// One series: its figures, its chart and, for those who may see it, how it stands before the opening.

import { steadily } from "../console/steady.js";
import { flash, paced, setText } from "./dom.js";
import { feed } from "./feed.js";
import { focus } from "./focus.js";
import { cents, count, signed, STATES, words } from "./format.js";
import { drawDay } from "./series-chart.js";

const TONES = { open: "good", halted: "bad", closed: "" };
const BLOCKS = {
  not_triggered: "The underlying has not opened.",
  rotation: "The specialist is opening it by hand.",
  halted: "Trading is halted.",
  delayed: "The opening is delayed.",
  no_quote: "Waiting for the quotes that an opening needs.",
  imbalance: "Market orders cannot all be filled.",
  out_of_range: "The price is outside the acceptable range.",
};

const page = document.getElementById("series");
const opening = document.getElementById("opening");

function show(within, figures) {
  for (const [name, text] of Object.entries(figures)) {
    const node = within.querySelector(`[data-figure=${name}]`);
    const before = parseFloat(node.textContent);
    setText(node, text || "–");
    if (node.tagName === "STRONG" && parseFloat(text) - before) flash(node, parseFloat(text) > before);
  }
}

function drawFigures(row) {
  const change = row.volume && row.prev_close ? `${signed(cents(row.last) - cents(row.prev_close))} today` : "";
  const size = (contracts) => (contracts ? `${count(contracts)} contracts` : "");
  show(page, { bid: row.bid, ask: row.ask, bid_size: size(row.bid_size), ask_size: size(row.ask_size) });
  show(page, { last: row.volume && row.last, change, volume: count(row.volume) || "0", prev_close: row.prev_close });
  const state = document.getElementById("state");
  setText(state, STATES[row.state]);
  state.className = `badge ${TONES[row.state] ?? "warn"}`;
}

const drawOpening = paced(async () => {
  const hidden = !["pre_open", "rotation", "halted"].includes(focus.row.state);
  if (opening.hidden !== hidden) steadily(() => (opening.hidden = hidden));
  if (hidden) return;
  const { price, size, imbalance, range_low: low, range_high: high, reason } = await feed.ask("opening", { series: focus.symbol });
  const figures = {
    price,
    size: count(size),
    imbalance: imbalance ? `${count(imbalance.size)} to ${imbalance.side}` : "None",
    range: (low || high) && `${low ?? "0.00"} to ${high ?? "any price"}`,
    reason: BLOCKS[reason] ?? words(reason),
  };
  steadily(() => show(opening, figures));
}, 250);

feed.on("rows", (symbols) => {
  if (!symbols.includes(page.dataset.symbol)) return;
  const row = feed.row(page.dataset.symbol);
  steadily(() => drawFigures(row));
  if (opening) drawOpening();
});
drawDay(document.getElementById("chart"), page.dataset.symbol);
focus.set(page.dataset.symbol);
