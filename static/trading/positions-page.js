// The chart of profit against a move in the underlying. The page's live region brings its figures.

import { chart } from "../console/chart.js";
import { pageData, setText } from "./dom.js";

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0, signDisplay: "exceptZero" });
const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3, signDisplay: "exceptZero" });
const exact = new Intl.NumberFormat("en-US", { signDisplay: "exceptZero" });
const inDollars = (format, amount) => format.format(amount).replace(/\d/, "$$$&").replace("-", "−");
const percent = (move) => `${exact.format(move).replace("-", "−")}%`;
const value = (_, amount) => (amount == null ? "–" : inDollars(whole, amount));

let points = [];
const plot = chart(document.getElementById("profile-chart"), {
  data: [[], [], [], []],
  time: false,
  xLabel: "Move",
  height: 195,
  series: [
    { label: "Now", tone: "accent", width: 2, value },
    { label: "At expiry", tone: "warn", dash: [6, 4], value },
    { label: "Break-even", tone: "muted", width: 1, value: () => "" },
  ],
});
plot.series[0].value = (_, move, __, place) => (points[place] ? `${percent(move)} to ${points[place][1].toFixed(2)}` : "–");
plot.axes[0].values = (_, ticks) => ticks.map(percent);
plot.axes[1].values = (_, ticks) => ticks.map((tick) => inDollars(short, tick));
plot.axes[1].size = () => 60;

function draw() {
  const figures = pageData("profile-points");
  points = figures.points;
  setText(plot.root.querySelectorAll(".u-label")[2], `On ${figures.expiry}`);
  plot.setData([...[0, 2, 3].map((place) => points.map((point) => point[place])), points.map(() => 0)]);
}

document.getElementById("positions").addEventListener("live:updated", draw);
draw();
