// The chain's columns of public prices.

import { feed } from "./feed.js";
import { cents, count, signed, STATES, words } from "./format.js";

function column(title, className, cell) {
  return { title, className, cell: (symbol) => (feed.row(symbol) ? cell(feed.row(symbol)) : null) };
}

function price(side, takes, verb) {
  const cell = (row) => {
    if (row.state !== "open") {
      return { text: side === "bid" ? STATES[row.state] : "", mark: "state", hint: row.blocked ? `Blocked: ${words(row.blocked)}` : "" };
    }
    const away = row[`away_${side}`] ? `. Away ${row[`away_${side}`]}` : "";
    return { text: row[side] ?? "–", value: cents(row[side]), hint: row[side] ? `${verb} at ${row[side]}${away}` : "" };
  };
  return { ...column(side === "bid" ? "Bid" : "Ask", `price ${side}`, cell), side, takes };
}

export const BID = price("bid", "sell", "Sell");
export const ASK = price("ask", "buy", "Buy");
export const BID_SIZE = column("Size", "size bid-size", (row) => ({ text: count(row.bid_size) }));
export const ASK_SIZE = column("Size", "size ask-size", (row) => ({ text: count(row.ask_size) }));
export const VOLUME = column("Volume", "volume", (row) => ({ text: count(row.volume) }));

export const LAST = column("Last", "last", (row) =>
  row.volume ? { text: row.last, value: cents(row.last) } : { text: row.prev_close ?? "", mark: "close", hint: "Previous close" },
);

export const CHANGE = column("Change", "change", (row) => {
  if (!row.volume || !row.prev_close) return null;
  const change = cents(row.last) - cents(row.prev_close);
  return { text: signed(change), mark: change > 0 ? "up" : change < 0 ? "down" : "" };
});
