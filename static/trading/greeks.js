// The chain's columns of implied volatility and Greeks. The server works them out, for the series in view only.

import { api } from "../console/console.js";
import { OPTIONAL } from "./columns.js";
import { feed } from "./feed.js";
import { poll } from "./polling.js";

const EVERY_MS = 1000;
const MAX_ASKED = 200;
const KEPT_MS = 4000; // When asking fails, figures older than this give way to a dash.
const PRICES = { away: "the other exchanges' market", closing: "the closing quote" };
export const FORWARDS = { parity: "put-call parity", underlying: "the underlying" };

let rows = new Map();

export const percent = (fraction) => (100 * fraction).toFixed(1);

/** To so many places, or fewer where the figure is large. */
const places = (most) => (figure) => {
  const size = Math.abs(figure);
  const text = size.toFixed(size < 1 ? most : size < 100 ? 2 : 0);
  return figure < 0 && Number(text) ? `−${text}` : text;
};

function column(key, title, label, { width, rank, format, unit, reason = "reason" }) {
  const cell = (symbol) => {
    const row = rows.get(symbol);
    if (!row) return null;
    if (row[key] == null) return { text: "–", mark: "none", hint: row[reason] };
    const prices = PRICES[row.prices_from];
    const basis = `Forward ${row.forward.toFixed(2)}, from ${FORWARDS[row.forward_source]}.`;
    return { text: format(row[key]), mark: prices && "indirect", hint: `${unit}. ${basis}${prices ? ` Not open: priced from ${prices}.` : ""}` };
  };
  return { key, title, label, className: `greek ${key}`, width, rank, cell };
}

const volatility = (rank, reason) => ({ width: 40, rank, reason, format: percent, unit: "Percent a year" });
const COLUMNS = [
  column("implied_vol_bid", "IV bid", "Implied volatility, bid", volatility(90, "reason_bid")),
  column("implied_vol", "IV", "Implied volatility, mid", volatility(30)),
  column("implied_vol_ask", "IV ask", "Implied volatility, ask", volatility(91, "reason_ask")),
  column("delta", "Delta", "Delta", { width: 40, rank: 20, format: places(2), unit: "For a rise of $1 in the underlying" }),
  column("gamma", "Gamma", "Gamma", { width: 48, rank: 80, format: places(4), unit: "The change in delta for a rise of $1" }),
  column("theta", "Theta", "Theta", { width: 48, rank: 81, format: places(3), unit: "Dollars a share, for one calendar day" }),
  column("vega", "Vega", "Vega", { width: 42, rank: 82, format: places(3), unit: "Dollars a share, for one point of volatility" }),
];
OPTIONAL.push(...COLUMNS);

export function setUpGreeks({ columns, grid }) {
  let loadedAt = 0;
  const wanted = () => (columns.shown.some((each) => COLUMNS.includes(each)) ? grid.symbolsInView() : []);

  async function load() {
    const series = wanted();
    const loaded = [];
    let why = "The engine did not answer for this series.";
    try {
      for (let start = 0; start < series.length; start += MAX_ASKED) {
        loaded.push(...(await api("GET", `greeks/in-view/?series=${series.slice(start, start + MAX_ASKED)}`)).results);
      }
      loadedAt = performance.now();
    } catch (error) {
      moved();
      if (performance.now() - loadedAt < KEPT_MS) return;
      why = `Not available. ${error.message}`;
    }
    const unknown = { reason: why, reason_bid: why, reason_ask: why };
    rows = new Map([...series.map((symbol) => [symbol, unknown]), ...loaded.map((row) => [row.series, row])]);
    grid.refresh(series);
  }

  const { now, moved } = poll(load, EVERY_MS);
  for (const type of ["view", "columns"]) grid.addEventListener(type, () => wanted().some((symbol) => !rows.has(symbol)) && now());
  feed.on("rows", moved); // Also those out of view, which can move the forward.
}
