// The question before an extraordinary order or quote is sent. Each function resolves to whether to send it.

import { api } from "../console/console.js";
import { effect } from "./effect.js";
import { focus, incrementsOf } from "./focus.js";
import { cents, count, parseSymbol, sentence, seriesLabel } from "./format.js";
import { ask } from "./question.js";
import { unusualOrder, unusualQuote } from "./unusual.js";

const DEADLINE_MS = 1500;

/** What the page knows of the series. A fast typist, or a lost feed, must not get past the question. */
async function bookOf(series) {
  if (series === focus.symbol && focus.row && focus.depth) return focus;
  const read = (path) => api("GET", path, undefined, {}, DEADLINE_MS).catch(() => null);
  const [depth, own] = await Promise.all([read(`depth/${series}/`), read(`quotes/?series=${series}`)]);
  return { row: depth ?? (series === focus.symbol ? focus.row : null), depth, quote: own?.results[0] };
}

/** `label` is what the ticket's button says. */
export async function mayOrder(order, label) {
  const book = await bookOf(order.series);
  const reasons = unusualOrder(order, book);
  if (!reasons.length) return true;
  const { text } = book.depth ? effect(order, book.row, book.depth, incrementsOf(parseSymbol(order.series).root)) : {};
  const subject = `${label} in ${seriesLabel(order.series)}`;
  return ask({ title: "Send this unusual order?", subject, reasons, effect: text, yes: `Send anyway: ${label}` });
}

export async function mayQuote(quote) {
  const book = await bookOf(quote.series);
  const reasons = unusualQuote(quote, book);
  if (!reasons.length) return true;
  const sides = [["Bid", quote.bid, quote.bid_size], ["Offer", quote.ask, quote.ask_size]].filter(([, price]) => cents(price));
  const subject = `${sides.map(([name, price, size]) => `${name} ${count(size)} at ${price}`).join(". ")}, in ${seriesLabel(quote.series)}`;
  const text = book.row?.state === "open" ? "Once sent, it can trade at once." : "It can trade as soon as the series opens.";
  return ask({ title: "Send this unusual quote?", subject, reasons, effect: text, yes: "Send the quote anyway" });
}

/** A refusal by one of the sender's own limits says where that is set. */
export function refusalText({ code, message }) {
  return ["size_limit", "price_limit"].includes(code) ? `Refused. ${sentence(message)} You set it under Risk.` : sentence(message);
}
