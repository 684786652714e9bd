// The state of the market: the tiles and the opening's chart.

import { chart } from "../console/chart.js";
import { drawTiles } from "./tiles.js";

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

document.addEventListener("live:updated", ({ target }) => {
  if (target.id === "market") drawProgress();
  if (target.id === "market" || target.id === "health") drawTiles();
});
drawTiles();
drawProgress();
