// Why an order or a quote is extraordinary, in sentences. The thresholds are ours: see docs/guides/slips.md.

import { cents, count, dollars, money, parseSymbol } from "./format.js";

const FAR_CENTS = 30;
const FAR_PERCENT = 20;
const LARGE_SIZE = 5000;
const LARGE_DOLLARS = 500_000;

const isFar = (through, from) => through * 100 > FAR_CENTS * 100 + FAR_PERCENT * from;

/** One side of the market, with every price turned so that a greater one is worse for whoever trades. */
class Side {
  constructor(buying, row) {
    Object.assign(this, { buying, row: row ?? {}, sign: buying ? 1 : -1 });
  }

  /** How far `price` goes beyond `from`, to the sender's cost. */
  through(price, from) {
    return this.sign * (price - from);
  }

  /** What it would trade with: the best of ours and the away market's. */
  get facing() {
    return this.#best(this.buying ? "ask" : "bid");
  }

  get alongside() {
    return this.#best(this.buying ? "bid" : "ask");
  }

  /** The last sale, or else the close. */
  get past() {
    const { last, prev_close: close, closing_bid: bid, closing_ask: ask } = this.row;
    const known = [["the last sale", last], ["the previous close", close], this.buying ? ["the closing offer", ask] : ["the closing bid", bid]];
    const [name, price] = known.find(([, each]) => cents(each)) ?? [];
    return name && { name, price: cents(price) };
  }

  /** What to judge by when nothing faces it. Where others already pay more than the last sale, that is ordinary too. */
  get fallback() {
    const { past, alongside } = this;
    return past && alongside && this.through(alongside.price, past.price) > 0 ? alongside : (past ?? alongside);
  }

  #best(side) {
    const prices = [this.row[side], this.row[`away_${side}`]].map(cents).filter(Boolean);
    if (!prices.length) return undefined;
    return side === "bid" ? { name: "the best bid", price: Math.max(...prices) } : { name: "the best offer", price: Math.min(...prices) };
  }
}

function far(what, side, price, size, from) {
  const through = side.through(price, from.price);
  if (!isFar(through, from.price)) return undefined;
  const [way, loss] = side.buying ? ["above", "cost up to"] : ["below", "fetch up to"];
  const harm = `For ${count(size)}, that could ${loss} ${money(through * size)} ${side.buying ? "more" : "less"}.`;
  return `${what} ${dollars(price)} is ${dollars(through)} ${way} ${from.name}, ${dollars(from.price)}. ${harm}`;
}

function farLimit(what, series, side, price, size, from = side.facing ?? side.fallback) {
  if (from) return far(what, side, price, size, from);
  const aboveStrike = side.buying && price * 10 > parseSymbol(series).strike;
  return aboveStrike ? `${what} ${dollars(price)} is above the strike itself, and the series has no price to compare it with.` : undefined;
}

// A price in cents is also the dollars that one contract of 100 shares costs.
function large(what, price, size) {
  if (size < LARGE_SIZE && price * size < LARGE_DOLLARS) return undefined;
  return `${what} is very large: ${count(size)} contracts${price ? `, worth ${money(price * size)} at ${dollars(price)}` : ""}.`;
}

/** The worst displayed price that so many contracts would reach, if there is any. */
function deepest(side, size, limit, depth) {
  let [left, price] = [size, null];
  for (const level of (side.buying ? depth?.asks : depth?.bids) ?? []) {
    if (left <= 0 || (limit !== null && side.through(cents(level.price), limit) > 0)) break;
    [left, price] = [left - level.size, cents(level.price)];
  }
  return price;
}

function farMarketOrder(side, size, depth) {
  const { facing, alongside, past } = side;
  if (!facing) return undefined;
  // A wide market says little of what the series is worth.
  const wide = past && (!alongside || isFar(side.through(facing.price, alongside.price), Math.min(facing.price, alongside.price)));
  return far("At market, a fill at", side, deepest(side, size, null, depth) ?? facing.price, size, wide ? side.fallback : facing);
}

/** `own` is the sender's {quote, orders, risk} in the series. Its customers' orders are not its own interest. */
function ownInterest(side, { quote, orders = [] }) {
  const quoted = quote?.[side.buying ? "ask" : "bid"];
  const resting = orders.filter((each) => each.origin === "market_maker" && each.status === "open" && (each.side === "buy") !== side.buying);
  const all = [{ ...quoted, name: side.buying ? "offer" : "bid" }, ...resting.map((each) => ({ ...each, name: `order to ${each.side}` }))];
  return all.filter((each) => each.size && cents(each.price)).sort((a, b) => side.through(cents(a.price), cents(b.price)))[0];
}

function meetsOwn(side, limit, size, { depth, ...own }) {
  const mine = ownInterest(side, own);
  if (!mine || (limit !== null && side.through(cents(mine.price), limit) > 0)) return undefined;
  const what = `your own ${mine.name} at ${mine.price}`;
  if (own.risk?.prevent_self_trade) {
    const fate = mine.order ? "cancel that order" : "pull your quote here, on both sides";
    return `It meets ${what}. Self-trade prevention would first ${fate}.`;
  }
  const reached = deepest(side, size, limit, depth);
  return reached === null || side.through(reached, cents(mine.price)) >= 0 ? `It would trade with ${what}.` : undefined;
}

/** The sentence that says an order would meet its sender's own quote or order, if it would. */
export function selfTrade(order, book) {
  if (order.contingency || (order.origin && order.origin !== "market_maker")) return undefined;
  return meetsOwn(new Side(order.side === "buy", book.row), cents(order.price), order.size, book);
}

/**
 * Sentences, or none for an ordinary order. `order` is as the API takes it. `book` has the series' feed `row`, its
 * `depth`, and the sender's `quote`, `orders` and `risk`, any of which may be missing.
 */
export function unusualOrder(order, book) {
  const side = new Side(order.side === "buy", book.row);
  const [limit, stop] = [cents(order.price), cents(order.stop_price)];
  const from = stop ? { name: "its stop price", price: stop } : undefined;
  const priced = limit ? farLimit("The limit of", order.series, side, limit, order.size, from) : !stop && farMarketOrder(side, order.size, book.depth);
  const price = limit ?? stop ?? (side.facing ?? side.fallback)?.price ?? 0;
  return [priced, large("The order", price, order.size), selfTrade(order, book)].filter(Boolean);
}

/** The same for a quote as the API takes it. It replaces the sender's last quote, so it cannot meet that. */
export function unusualQuote(quote, book) {
  return ["bid", "ask"].flatMap((name) => {
    const [price, size] = [cents(quote[name]), quote[`${name}_size`]];
    if (!price) return [];
    const side = new Side(name === "bid", book.row);
    const what = name === "bid" ? "The bid" : "The offer";
    const own = meetsOwn(side, price, size, { orders: book.orders, risk: book.risk });
    return [farLimit(`${what} of`, quote.series, side, price, size), large(what, price, size), own].filter(Boolean);
  });
}
