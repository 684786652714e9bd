// Symbols, prices and times as traders read them. Prices stay strings or whole cents, never fractions.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const STATES = { open: "Open", pre_open: "Pre-open", rotation: "Rotation", halted: "Halted", closed: "Closed" };
const counts = new Intl.NumberFormat("en-US");

export const cents = (price) => (price == null || price === "" ? null : Math.round(Number(price) * 100));
export const dollars = (amount) => (amount / 100).toFixed(2);
export const count = (size) => (size ? counts.format(size) : "");
export const money = (amount) => `$${counts.format(amount)}`;
export const words = (code) => (code ?? "").replaceAll("_", " ");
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

/** What was typed, in wire form where that is only a matter of spelling: ".5" is "0.50". The server judges the rest. */
export function typedPrice(text) {
  return /^(\d{1,5}(\.\d{0,2})?|\.\d{1,2})$/.test(text.trim()) ? dollars(cents(text)) : text.trim();
}
