// A series' day as a chart: its trades, and its bid and offer from the server's history and then from the feed.

import { chart } from "../console/chart.js";
import { api, nowMs } from "../console/console.js";
import { paced, setText } from "./dom.js";
import { feed } from "./feed.js";
import { tape } from "./side.js";

const DRAW_REST_MS = 500;
const LOAD_REST_MS = 1000;
const TICK_MS = 2000;
const MAX_LIVE_POINTS = 500;

const pointOf = (atMs, { bid, ask }) => ({ atMs, bid: bid && Number(bid), ask: ask && Number(ask) });
const columns = (rows, width) => Array.from({ length: width }, (_, place) => rows.map((row) => row[place]));

export function drawDay(node, symbol) {
  const note = document.getElementById("chart-note");
  const plot = newPlot(node);
  let day = { sinceMs: 0, untilMs: 0, points: [] };
  let live = [];

  const draw = paced(() => {
    const trades = tape.effective.filter(({ at }) => Date.parse(at) >= day.sinceMs);
    const prints = [...new Map(trades.toReversed().map(({ at, price }) => [Date.parse(at) / 1000, Number(price)]))];
    const row = feed.row(symbol);
    const now = row && row.state !== "closed" ? [pointOf(nowMs(), row)] : [];
    const quoted = steps([...day.points, ...live, ...now]);
    node.classList.toggle("is-blank", !prints.length && !quoted.length);
    plot.setData(uPlot.join([columns(prints, 2), columns(quoted, 3)]));
  }, DRAW_REST_MS);

  const load = paced(async () => {
    const answer = await api("GET", `quote-history/${symbol}/`).catch((error) => {
      setText(note, "The day's earlier quotes could not be fetched. Trying again…");
      throw Object.assign(error, { retry: true });
    });
    const points = answer.points.map((point) => pointOf(Date.parse(point.at), point));
    day = { sinceMs: Date.parse(answer.since) || 0, untilMs: Date.parse(answer.until) || 0, points };
    if (answer.complete) live = live.filter(({ atMs }) => atMs > day.untilMs);
    else points.push(pointOf(day.untilMs + 1, { bid: null, ask: null }));
    setText(note, answer.complete ? "The day's bid, offer and trades" : "Reading the day's earlier quotes…");
    if (!answer.complete) load();
    draw();
  }, LOAD_REST_MS);

  feed.on("rows", (symbols) => {
    if (!symbols.includes(symbol)) return;
    const point = pointOf(nowMs(), feed.row(symbol));
    if (live.at(-1)?.bid !== point.bid || live.at(-1)?.ask !== point.ask) live.push(point);
    // The server thins the day, so it takes over what has gathered here.
    if (live.length > MAX_LIVE_POINTS) load();
    live = live.slice(-2 * MAX_LIVE_POINTS);
    draw();
  });
  // The feed does not resend what was missed during a gap.
  feed.on("snapshot", (symbols) => symbols.includes(symbol) && load());
  tape.addEventListener("change", draw);
  setInterval(draw, TICK_MS);
  load();
}

/** Rows of [seconds, bid, ask] in rising time. A price is repeated just before a gap, or its line would stop short. */
function steps(points) {
  const rows = [];
  let before = { atMs: 0, bid: null, ask: null };
  for (const { atMs: stamped, bid, ask } of points) {
    if (!(bid || ask || before.bid || before.ask)) continue;
    const atMs = Math.max(stamped, before.atMs + 2);
    if ((before.bid && !bid) || (before.ask && !ask)) rows.push([(atMs - 1) / 1000, before.bid, before.ask]);
    rows.push([atMs / 1000, bid, ask]);
    before = { atMs, bid, ask };
  }
  return rows;
}

function newPlot(node) {
  const plot = chart(node, {
    data: [[], [], [], []],
    height: Math.max(275, innerHeight - 620),
    scales: { x: { time: true }, y: { range: (_, low, high) => [Math.max(0, low - 0.05), high + 0.05] } },
    series: [
      { label: "Trade", tone: "accent", paths: () => null, points: true, decimals: 2 },
      { label: "Bid", tone: "good", step: true, decimals: 2 },
      { label: "Ask", tone: "bad", step: true, decimals: 2 },
    ],
  });
  plot.axes[1].values = (_, ticks) => ticks.map((tick) => tick.toFixed(2));
  return plot;
}
