// The state of the market: the tiles, the opening's chart, and lists that hold still under the pointer.

import { chart } from "../console/chart.js";
import { refresh } from "../console/console.js";
import { drawTiles } from "./tiles.js";

const STEADY_MS = 3000;

const wash = (tone) => () => `${getComputedStyle(document.documentElement).getPropertyValue(`--${tone}`).trim()}26`;
const SERIES = [
  { label: "Open", tone: "good", fill: wash("good"), width: 2 },
  { label: "Waiting", tone: "muted", dash: [5, 4] },
  { label: "Stuck", tone: "warn" },
  { label: "Halted", tone: "bad", dash: [2, 2] },
];

let plot;
let frame;

function drawProgress() {
  const element = document.getElementById("progress-chart");
  if (plot && plot.root.parentNode !== element) plot = plot.destroy();
  if (!element) return;
  frame = JSON.parse(document.getElementById("progress-data").textContent);
  if (plot) return plot.setData(frame.data);
  new ResizeObserver(() => requestAnimationFrame(() => requestAnimationFrame(fitProgress))).observe(element);
  plot = chart(element, {
    data: frame.data,
    series: SERIES,
    height: element.clientHeight,
    padding: [10, 24, 0, 8],
    cursor: { show: false },
    scales: {
      x: { time: true, range: () => [frame.data[0][0], frame.until] },
      y: { range: (_, least, most) => [0, Math.max(4, 1.05 * most)] },
    },
    legend: { show: false },
    plugins: [{ opts: (_, { axes }) => void Object.assign(axes[0], { space: 60, size: 26 }), hooks: {} }],
  });
}

function fitProgress() {
  const element = plot?.root.parentNode;
  if (element) plot.setSize({ width: element.clientWidth, height: element.clientHeight });
}

// A list that changed as someone reached for a row would open the wrong one, so it waits until the pointer rests or leaves.
let held;
let holdTimer;

function hold(list) {
  clearTimeout(holdTimer);
  if (held && held !== list) {
    held.removeAttribute("data-keep");
    refresh([held.closest("[data-live]")]);
  }
  held = list;
  if (!list) return;
  list.toggleAttribute("data-keep", true);
  holdTimer = setTimeout(hold, STEADY_MS);
}

document.addEventListener("pointermove", ({ target }) => hold(target.closest("[data-steady]")));
document.addEventListener("live:updated", ({ target }) => {
  if (target.id === "market") drawProgress();
  if (target.id === "market" || target.id === "health") drawTiles();
});
drawTiles();
drawProgress();
