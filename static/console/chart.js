// uPlot in the console's colours. A page that draws charts includes "console/charts.html" in its head block.

const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const asPrice = (dollars) => dollars?.toFixed(2) ?? "–";

/**
 * Draw `data` ([xs, ys, …]) in `element` and return the uPlot, whose setData() updates it.
 * A series is {label, tone: "accent" | "good" | "bad" | "warn" | "muted", step, bars, dash, points, decimals}.
 * With `time`, xs are seconds since the epoch and are shown in exchange time. Without it they are prices.
 */
export function chart(element, { data, series, time = true, xLabel, height = 220, ...options }) {
  const axis = {
    stroke: () => token("muted"),
    font: "11px Roboto, sans-serif",
    grid: { stroke: () => token("line"), width: 1 },
    ticks: { show: false },
  };
  const plot = new uPlot(
    {
      width: element.clientWidth,
      height,
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), document.documentElement.dataset.zone),
      scales: { x: { time } },
      axes: [{ ...axis, size: 30, space: 80, ...(!time && { incrs: PRICE_STEPS }), values: time ? TIME_LABELS : (_, ticks) => ticks.map(asPrice) }, axis],
      series: [{ label: xLabel ?? "Time", value: time ? "{D} {MMM} {HH}:{mm}:{ss}" : (_, x) => asPrice(x) }, ...series.map(styled)],
      legend: { markers: { stroke: (_, place) => `var(--${series[place - 1].tone ?? "accent"})` } },
      ...options,
    },
    data,
    element,
  );
  new ResizeObserver(() => requestAnimationFrame(() => plot.setSize({ width: element.clientWidth, height }))).observe(element);
  document.addEventListener("theme:changed", () => plot.redraw(false));
  return plot;
}

const PRICE_STEPS = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 500, 1000, 5000, 25000];
const TIME_LABELS = [
  [86400, "{D} {MMM}", null, null, null, null, null, null, 1],
  [60, "{HH}:{mm}", null, null, null, null, null, null, 1],
  [0.001, "{HH}:{mm}:{ss}", null, null, null, null, null, null, 1],
];

function styled({ tone = "accent", step, bars, points, decimals, ...rest }) {
  return {
    stroke: () => token(tone),
    width: 1.5,
    points: { show: Boolean(points), fill: () => token(tone) },
    ...(step && { paths: uPlot.paths.stepped({ align: 1 }) }),
    ...(bars && { paths: uPlot.paths.bars({ size: [0.6, 40] }), fill: () => token(tone) }),
    ...(decimals !== undefined && { value: (_, value) => value?.toFixed(decimals) ?? "–" }),
    ...rest,
  };
}

// <div data-chart="id"> draws the options in the json_script with that id, and follows it inside a live region.
const drawn = new WeakMap();
function drawDeclared() {
  for (const element of document.querySelectorAll("[data-chart]")) {
    const options = JSON.parse(document.getElementById(element.dataset.chart).textContent);
    element.toggleAttribute("data-keep", true);
    if (drawn.has(element)) drawn.get(element).setData(options.data);
    else drawn.set(element, chart(element, options));
  }
}
drawDeclared();
document.addEventListener("live:updated", drawDeclared);
