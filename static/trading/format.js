// Symbols, prices and times as traders read them. Prices stay strings or whole cents, never fractions.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const STATES = { open: "Open", pre_open: "Pre-open", rotation: "Rotation", halted: "Halted", closed: "Closed" };
const MAX_PRICE_CENTS = 9_999_999;
const counts = new Intl.NumberFormat("en-US");

export const cents = (price) => (price == null || price === "" ? null : Math.round(Number(price) * 100));
export const dollars = (amount) => (amount / 100).toFixed(2);
export const count = (size) => (size ? counts.format(size) : "");
export const money = (amount) => `$${counts.format(amount)}`;
export const words = (code) => (code ?? "").replaceAll("_", " ");
/** The engine words its refusals as clauses. */
export const sentence = (text) => text.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)).replace(/(?<![.?!])$/, ".");
export const strikeLabel = (thousandths) => String(thousandths / 1000);
export const signed = (amount) => (amount ? (amount > 0 ? "+" : "−") + dollars(Math.abs(amount)) : "0.00");

export function buildSymbol(root, expiry, right, thousandths) {
  return root + expiry + right + String(thousandths).padStart(8, "0");
}

export function parseSymbol(symbol) {
  const parts = /^([A-Z0-9]{1,6})(\d{6})([CP])(\d{8})$/.exec(symbol);
  return parts && { root: parts[1], expiry: parts[2], right: parts[3], strike: Number(parts[4]) };
}

export function expiryLabel(expiry) {
  return `${Number(expiry.slice(4))} ${MONTHS[expiry.slice(2, 4) - 1]} 20${expiry.slice(0, 2)}`;
}

export function seriesLabel(symbol) {
  const { root, expiry, right, strike } = parseSymbol(symbol);
  return `${root} ${expiryLabel(expiry)} ${strikeLabel(strike)} ${right === "C" ? "Call" : "Put"}`;
}

/** The step to the next valid price above `amount` (Rule 1034). */
export function increment(increments, amount) {
  if (increments === "penny_all") return 1;
  if (increments === "penny") return amount < 300 ? 1 : 5;
  return amount < 300 ? 5 : 10;
}

/** The next valid price above (direction 1) or below (-1) `amount`. */
export function stepPrice(increments, amount, direction) {
  const step = increment(increments, direction > 0 ? amount : amount - 1);
  const next = direction > 0 ? Math.floor(amount / step) + 1 : Math.ceil(amount / step) - 1;
  return Math.max(0, next * step);
}

/** {price} in wire form for "$1.05", ".95" or "1,050.00", or else {fault}. The server's `read_price` does the same. */
export function readPrice(typed, { zero = false } = {}) {
  const text = typed.trim();
  const shape = /^-?\$? *([\d,]*)(?:\.(\d*))?$/.exec(text);
  if (!shape || !/\d/.test(text)) return { fault: "Enter a price in dollars and cents, such as $1.05." };
  if (text.startsWith("-")) return { fault: "A price cannot be negative." };
  const [, whole, fraction = ""] = shape;
  if (whole.includes(",") && !(fraction && /^[1-9]\d{0,2}(,\d{3})+$/.test(whole))) {
    return { fault: "That comma can be read in two ways. Use a point for the cents: 1.05, or 1,050.00." };
  }
  if (fraction.length > 2) return { fault: "A price has at most two places after the point, such as 1.05." };
  const amount = Number(whole.replaceAll(",", "") + fraction.padEnd(2, "0"));
  if (amount > MAX_PRICE_CENTS) return { fault: `A price is at most ${dollars(MAX_PRICE_CENTS)}.` };
  return amount || zero ? { price: dollars(amount) } : { fault: "The price must be above zero." };
}
