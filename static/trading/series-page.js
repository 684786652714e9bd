// One series: its figures, its chart and, for those who may see it, how it stands before the opening.

import { chart } from "../console/chart.js";
import { nowMs } from "../console/console.js";
import { steadily } from "../console/steady.js";
import { flash, paced, setText } from "./dom.js";
import { feed } from "./feed.js";
import { focus } from "./focus.js";
import { cents, count, signed, STATES, words } from "./format.js";
import { tape } from "./side.js";

const MAX_QUOTES = 2000;
const CHART_REST_MS = 500;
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
const quotes = [];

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

const canvas = document.getElementById("chart");
const plot = chart(canvas, {
  data: [[], [], [], []],
  height: 275,
  scales: { x: { time: true }, y: { range: (_, low, high) => [Math.max(0, low - 0.05), high + 0.05] } },
  series: [
    { label: "Trade", tone: "accent", step: true, points: true, spanGaps: true, decimals: 2 },
    { label: "Bid", tone: "good", step: true, width: 1, decimals: 2 },
    { label: "Ask", tone: "bad", step: true, width: 1, decimals: 2 },
  ],
});

plot.axes[1].values = (_, ticks) => ticks.map((tick) => tick.toFixed(2));

const drawChart = paced(() => {
  const prints = [...new Map(tape.effective.toReversed().map(({ at, price }) => [Date.parse(at) / 1000, Number(price)]))];
  const quoted = quotes.length ? [...quotes, [(nowMs() + 1) / 1000, ...quotes.at(-1).slice(1)]] : [];
  const columns = (rows, width) => Array.from({ length: width }, (_, place) => rows.map((row) => row[place]));
  canvas.classList.toggle("is-blank", !prints.length && !quotes.some(([, bid, ask]) => bid || ask));
  plot.setData(uPlot.join([columns(prints, 2), columns(quoted, 3)]));
}, CHART_REST_MS);

function record({ bid, ask }) {
  const point = [nowMs() / 1000, bid && Number(bid), ask && Number(ask)];
  if (quotes.at(-1)?.[1] !== point[1] || quotes.at(-1)?.[2] !== point[2]) quotes.push(point);
  if (quotes.length > MAX_QUOTES) quotes.shift();
}

feed.on("rows", (symbols) => {
  if (!symbols.includes(page.dataset.symbol)) return;
  const row = feed.row(page.dataset.symbol);
  steadily(() => drawFigures(row));
  record(row);
  drawChart();
  if (opening) drawOpening();
});
tape.addEventListener("change", drawChart);
setInterval(drawChart, 2000);
focus.set(page.dataset.symbol);
