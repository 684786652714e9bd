// The chain's columns of public prices.

import { feed } from "./feed.js";
import { cents, count, signed, STATES, words } from "./format.js";

function column(title, className, width, cell) {
  return { title, className, width, cell: (symbol) => (feed.row(symbol) ? cell(feed.row(symbol)) : null) };
}

function price(side, takes, verb) {
  const cell = (row) => {
    if (row.state !== "open") {
      return { text: side === "bid" ? STATES[row.state] : "", mark: "state", hint: row.blocked ? `Blocked: ${words(row.blocked)}` : "" };
    }
    const away = row[`away_${side}`] ? `. Away ${row[`away_${side}`]}` : "";
    return { text: row[side] ?? "–", value: cents(row[side]), hint: row[side] ? `${verb} at ${row[side]}${away}` : "" };
  };
  return { ...column(side === "bid" ? "Bid" : "Ask", `price ${side}`, 46, cell), isPrice: true, side, takes };
}

export const BID = price("bid", "sell", "Sell");
export const ASK = price("ask", "buy", "Buy");
export const BID_SIZE = column("Size", "size bid-size", 36, (row) => ({ text: count(row.bid_size) }));
export const ASK_SIZE = column("Size", "size ask-size", 36, (row) => ({ text: count(row.ask_size) }));
const VOLUME = column("Volume", "volume", 50, (row) => ({ text: count(row.volume) }));

const LAST = column("Last", "last", 48, (row) =>
  row.volume ? { text: row.last, value: cents(row.last) } : { text: row.prev_close ?? "", mark: "close", hint: "Previous close" },
);

const CHANGE = column("Change", "change", 50, (row) => {
  if (!row.volume || !row.prev_close) return null;
  const change = cents(row.last) - cents(row.prev_close);
  return { text: signed(change), mark: change > 0 ? "up" : change < 0 ? "down" : "" };
});

/**
 * The columns that can be chosen, from the strike outwards. Each is a column of grid.js with a `key` and a `label`.
 * Until the viewer chooses, those with a `rank` are shown as far as there is room, the lowest first.
 * Add to it before `chain.start`.
 */
export const OPTIONAL = [
  { ...LAST, isPrice: true, key: "last", label: "Last price", rank: 50 },
  { ...CHANGE, isPrice: true, key: "change", label: "Change on the day", rank: 70 },
  { ...VOLUME, key: "volume", label: "Volume", rank: 60 },
];
