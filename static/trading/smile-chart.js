// Volatility against strike: the mid as a line, bid to ask as a band, and the viewer's own prices as triangles.

import { parseSymbol } from "./format.js";
import { percent } from "./greeks.js";

const MAX_DOTS = 40;
const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const wash = (name) => () => `${token(name)}2e`;
const rightOf = ({ series }) => (parseSymbol(series).right === "C" ? "call" : "put");

export class SmileChart {
  #points = [];
  #own = [];
  #forward = null;
  #plot;

  /** `read(text)` is told what lies under the pointer. */
  constructor(node, read) {
    const axis = { stroke: () => token("muted"), font: "11px Roboto, sans-serif", grid: { stroke: () => token("line"), width: 1 }, ticks: { show: false }, gap: 3 };
    const edge = { stroke: wash("accent"), width: 1, points: { show: false } };
    const dots = { show: () => this.#points.length <= MAX_DOTS, size: 5, fill: () => token("accent") };
    const size = () => ({ width: Math.max(node.clientWidth, 100), height: Math.max(node.clientHeight, 60) });
    const options = {
      ...size(),
      padding: [8, 14, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: { x: { time: false, range: (_, low, high) => padded(low, high, 0.03, 0.5) }, y: { range: () => this.#range() } },
      axes: [{ ...axis, size: 20, space: 50 }, { ...axis, size: 44, space: 24, values: (_, ticks) => ticks.map((tick) => `${Number(percent(tick))}%`) }],
      series: [{}, edge, edge, { stroke: () => token("accent"), width: 1.5, spanGaps: true, points: dots }],
      bands: [{ series: [1, 2], fill: wash("accent") }],
      hooks: { draw: [(plot) => this.#drawMarks(plot)], setCursor: [({ cursor }) => read(this.#reading(this.#points[cursor.idx]))] },
    };
    this.#plot = new uPlot(options, [[], [], [], []], node);
    new ResizeObserver(() => requestAnimationFrame(() => this.#plot.setSize(size()))).observe(node);
    document.addEventListener("theme:changed", () => this.#plot.redraw(false));
  }

  /** The far wings are left out, where there is neither a mid nor a price of the viewer's own. */
  show(points, own, forward) {
    const quoted = new Set(own.map(({ strike }) => strike));
    const counts = (point) => point.implied_vol !== null || quoted.has(point.strike);
    this.#points = points.slice(Math.max(0, points.findIndex(counts)), points.findLastIndex(counts) + 1);
    this.#own = own;
    this.#forward = forward;
    const column = (name) => this.#points.map((point) => point[name]);
    const edge = (name) => this.#points.map((point) => (point.implied_vol_bid && point.implied_vol_ask ? point[name] : null));
    this.#plot.setData([column("strike"), edge("implied_vol_ask"), edge("implied_vol_bid"), column("implied_vol")]);
  }

  #isOut(quote) {
    return (rightOf(quote) === "call") === quote.strike >= this.#forward;
  }

  // Deep in the money a tick is worth many points of volatility, so those prices do not set the scale.
  #range() {
    const market = this.#points.filter((point) => point.implied_vol).flatMap((point) => [point.implied_vol_bid, point.implied_vol, point.implied_vol_ask]);
    const own = this.#own.filter((quote) => !market.length || this.#isOut(quote)).map((quote) => quote.implied_vol);
    const all = [...market, ...own].filter(Boolean);
    if (!all.length) return [0, 1];
    const [low, high] = padded(Math.min(...all), Math.max(...all), 0.08, 0.01);
    return [Math.max(0, low), high];
  }

  #drawMarks(plot) {
    const { ctx, bbox } = plot;
    const radius = (this.#points.length > MAX_DOTS ? 2.5 : 4) * devicePixelRatio;
    const colours = { bid: token("bid"), ask: token("ask") };
    ctx.save();
    ctx.lineWidth = devicePixelRatio;
    const forwardX = plot.valToPos(this.#forward, "x", true);
    if (bbox.left <= forwardX && forwardX <= bbox.left + bbox.width) {
      ctx.strokeStyle = token("muted");
      ctx.setLineDash([3, 4]);
      ctx.stroke(new Path2D(`M${forwardX} ${bbox.top}v${bbox.height}`));
      ctx.setLineDash([]);
    }
    for (const quote of this.#own) {
      const x = plot.valToPos(quote.strike, "x", true);
      const y = plot.valToPos(quote.implied_vol, "y", true);
      if (y < bbox.top || y > bbox.top + bbox.height) continue;
      const rise = quote.side === "bid" ? radius : -radius;
      const triangle = new Path2D(`M${x} ${y - rise}L${x + radius} ${y + rise}H${x - radius}Z`);
      ctx.fillStyle = ctx.strokeStyle = colours[quote.side];
      if (this.#isOut(quote)) ctx.fill(triangle);
      else ctx.stroke(triangle);
    }
    ctx.restore();
  }

  #reading(point) {
    if (!point) return "";
    const figure = (fraction) => (fraction ? percent(fraction) : "–");
    const mine = ["call", "put"].flatMap((right) => {
      const quotes = this.#own.filter((quote) => quote.strike === point.strike && rightOf(quote) === right);
      const side = (name) => figure(quotes.find((quote) => quote.side === name)?.implied_vol);
      return quotes.length ? [`my ${right} ${side("bid")} × ${side("ask")}`] : [];
    });
    const market = `${point.strike} ${rightOf(point)} ${figure(point.implied_vol_bid)} × ${figure(point.implied_vol_ask)}, mid ${figure(point.implied_vol)}`;
    return [market, ...mine].join(" · ");
  }
}

function padded(low, high, share, least) {
  const room = Math.max((high - low) * share, least);
  return [low - room, high + room];
}
