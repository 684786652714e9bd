// The order ticket: a new order in the series in focus, or the replacement of a live one.

import { api } from "../console/console.js";
import { steadily } from "../console/steady.js";
import { Clearing } from "./clearing.js";
import { paced, setText } from "./dom.js";
import { effect } from "./effect.js";
import { focus } from "./focus.js";
import { cents, count, dollars, parseSymbol, readPrice, seriesLabel, stepPrice, words } from "./format.js";
import { ignoreNextEnter, keepFigures } from "./keys.js";
import { mayOrder, refusalText } from "./second-look.js";
import { selfTrade } from "./unusual.js";
import { enter } from "./withdrawals.js";

const SUGGEST_REST_MS = 250;
const UNKNOWN = "No answer came, so this may or may not have been entered. Send it again unchanged: it cannot be entered twice.";
const FIXED_WHEN_REPLACING = "[name=series], [name=side], [name=tif], [name=market], .ticket-more :is(input, select)";

export class Ticket extends EventTarget {
  #replacing = null;
  #key = null;
  #suggest = paced(() => this.#loadSuggestions(), SUGGEST_REST_MS);

  constructor(form) {
    super();
    Object.assign(this, { form, fields: form.elements, clearing: new Clearing(form) });
    keepFigures(form);
    form.addEventListener("input", (event) => this.#onInput(event));
    form.addEventListener("keydown", (event) => this.#onKey(event));
    form.addEventListener("submit", (event) => this.#send(event));
    // Ignore the second click of a double click. The first is answered by then, so it would send another order.
    this.fields.send.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
    this.fields.abandon.addEventListener("click", () => this.replace(null));
    focus.on("series", () => this.#turnTo(focus.symbol));
    focus.on("book", () => this.#draw());
    this.#draw();
  }

  /** Fill the ticket to trade with a price that was clicked. */
  fill({ side, price }) {
    this.replace(null);
    this.fields.side.value = side;
    this.fields.price.value = price ?? "";
    this.fields.market.checked = false;
    this.#edit();
  }

  /** Start replacing a live order ({number, id, series, side, leaves, traded, price, tif, contingency, stop}), or stop with null. */
  replace(order) {
    if (order) focus.set(order.series);
    // An order's contingency must not be left behind, folded away, for the next one.
    if (order || this.#replacing) {
      this.fields.contingency.value = order?.contingency ?? "";
      this.fields.stop_price.value = order?.stop ?? "";
    }
    if (order?.stop) this.form.querySelector(".ticket-more").open = true;
    this.#replacing = order;
    for (const control of this.form.querySelectorAll(FIXED_WHEN_REPLACING)) control.disabled = Boolean(order);
    this.fields.abandon.hidden = !order;
    if (!order) return this.#draw();
    for (const name of ["side", "price", "tif"]) this.fields[name].value = order[name];
    this.fields.size.value = order.leaves;
    this.fields.market.checked = false;
    this.#edit();
  }

  #edit() {
    this.#changed();
    this.fields.size.focus();
    this.fields.size.select();
  }

  // A price typed for one series must never be sent in another.
  #turnTo(symbol) {
    if (this.fields.series.value !== symbol) this.fields.series.value = symbol;
    this.fields.price.value = this.fields.stop_price.value = "";
    this.replace(null);
    this.#changed();
  }

  #changed() {
    this.#key = null;
    this.#say("");
    this.#draw();
  }

  #onInput({ target }) {
    if (target === this.fields.series) {
      target.value = target.value.replaceAll(" ", "").toUpperCase();
      if (parseSymbol(target.value)) focus.set(target.value);
      else this.#suggest();
    }
    this.#changed();
  }

  async #loadSuggestions() {
    const { value, list } = this.fields.series;
    const found = value && (await api("GET", `series/?page_size=30&q=${encodeURIComponent(value)}`).catch(() => null));
    list.replaceChildren(...(found?.results ?? []).map(({ symbol }) => new Option(seriesLabel(symbol), symbol)));
  }

  #onKey(event) {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (event.key === "Escape") {
      this.replace(null);
      this.dispatchEvent(new Event("leave"));
    } else if (direction && event.target === this.fields.price && focus.symbol) {
      const from = cents(readPrice(event.target.value).price || (direction > 0 ? focus.row?.bid : focus.row?.ask)) || 0;
      event.target.value = dollars(stepPrice(focus.increments, from, direction));
      event.preventDefault();
      this.#changed();
    }
  }

  #order() {
    const { series, side, size, price, market, tif, aon } = this.fields;
    const order = { series: series.value, side: side.value, size: Number(size.value), tif: tif.value };
    if (!market.checked && price.value) order.price = readPrice(price.value).price;
    if (aon.checked) order.aon = true;
    if (this.#typedStop) order.stop_price = readPrice(this.#typedStop).price;
    for (const name of ["origin", "directed_to", "contingency"]) {
      if (this.fields[name]?.value) order[name] = this.fields[name].value.trim();
    }
    return { ...order, ...this.clearing.terms };
  }

  get #typedStop() {
    return this.fields.contingency.value === "stop" ? this.fields.stop_price.value : "";
  }

  get #stopFault() {
    const fault = this.#typedStop && readPrice(this.#typedStop).fault;
    return fault ? `Stop price: ${fault}` : undefined;
  }

  /** Why the typed price cannot be read. Such an order must never go out without one, as a market order. */
  get #priceFault() {
    const { price, market } = this.fields;
    return !market.checked && price.value ? readPrice(price.value).fault : undefined;
  }

  #draw() {
    const order = this.#order();
    const { price, market, send } = this.fields;
    const known = order.series === focus.symbol;
    this.clearing.draw(Boolean(this.#replacing));
    price.disabled = market.checked;
    price.required = !this.#replacing;
    this.fields.stop_price.disabled = order.contingency !== "stop" || this.#replacing?.stop === "";
    send.className = `large ${order.side}`;
    const at = market.checked ? " at market" : order.price ? ` at ${order.price}` : "";
    const stop = order.stop_price ? `, stop ${order.stop_price}` : "";
    setText(send, `${this.#replacing ? "Replace:" : ""} ${order.side === "buy" ? "Buy" : "Sell"} ${count(order.size)}${at}${stop}`.trim());
    setText(this.form.querySelector("h2"), this.#replacing ? `Replace ${this.#replacing.id}` : "Order");
    setText(this.form.querySelector(".ticket-series"), known ? seriesLabel(focus.symbol) : "");
    const ready = known && focus.depth && focus.row && order.size > 0 && (market.checked || cents(order.price) > 0);
    const fault = this.#priceFault ?? this.#stopFault;
    const { text, tone = "muted" } = ready && !fault ? this.#effect(order) : { text: fault ?? "Click a price, or type one." };
    const line = this.form.querySelector(".ticket-effect");
    setText(line, text);
    line.className = `ticket-effect ${tone}`;
  }

  #onlyShrinks({ price, stop_price: stop, size }) {
    const old = this.#replacing;
    return old && (price ?? old.price) === old.price && (stop ?? old.stop) === old.stop && size < Number(old.leaves);
  }

  #effect(order) {
    if (this.#onlyShrinks(order)) return { text: "Keeps its place in the queue." };
    const own = selfTrade(order, focus);
    const result = own ? { text: own, tone: "warn" } : effect(order, focus.row, focus.depth, focus.increments);
    return this.#replacing ? { ...result, text: `Loses its place. ${result.text}` } : result;
  }

  async #send(event) {
    event.preventDefault();
    if (this.form.ariaBusy) return;
    if (this.#priceFault) return this.#say(this.#priceFault, "bad", "price");
    if (this.#stopFault) return this.#say(this.#stopFault, "bad", "stop_price");
    const [order, old] = [this.#order(), this.#replacing];
    // A replacement with no price keeps the old one.
    const whole = { ...order, price: order.price ?? (old?.price || undefined) };
    this.form.ariaBusy = "true";
    try {
      if (this.#key || this.#onlyShrinks(order) || (await mayOrder(whole, this.fields.send.textContent))) await this.#enter(order, old);
      else this.#say("Not sent.", "warn");
    } finally {
      this.form.ariaBusy = null;
      ignoreNextEnter();
    }
  }

  async #enter(order, old) {
    // By its total, so that what fills while the replacement is typed comes off the new size.
    const change = old && { total_size: Number(old.traded) + order.size, price: order.price, stop_price: order.stop_price };
    const [path, body] = old ? [`orders/${old.number}/replace/`, change] : ["orders/", order];
    const scope = { kind: "orders", root: parseSymbol(order.series).root };
    const repeated = Boolean(this.#key);
    // If no answer came, keep the idempotency key, so that sending again cannot enter the order twice.
    this.#key ??= crypto.getRandomValues(new BigUint64Array(2)).join("-");
    try {
      const answer = await enter(scope, () => api("POST", path, body, { "Idempotency-Key": this.#key }));
      this.#key = null;
      if (old) this.fields.price.value = ""; // Or one more Enter would send the replacement's terms as a new order.
      else this.clearing.sent(order);
      this.replace(null);
      this.#say(outcome(answer), answer.status === "filled" || answer.status === "open" ? "good" : "warn");
      this.dispatchEvent(new Event("sent"));
    } catch (error) {
      // Only the engine's own refusal shows that an earlier try came to nothing.
      if (error.status === 400 || !(error.unknown || repeated)) this.#key = null;
      this.#say(error.unknown ? UNKNOWN : refusalText(error), "bad", error.field === "total_size" ? "size" : error.field);
    }
  }

  #say(text, tone, field) {
    const note = this.form.querySelector(".ticket-answer");
    const write = () => {
      note.className = text ? `ticket-answer note ${tone}` : "ticket-answer";
      setText(note, text);
    };
    if (field && this.fields[field]?.closest?.(".ticket-more")) this.form.querySelector(".ticket-more").open = true;
    if (text !== note.textContent) steadily(write); // The ladder is below it.
    for (const control of this.fields) control.ariaInvalid = field && control.name === field ? "true" : null;
  }
}

function outcome({ status, reason, filled, leaves, average_price: average, price, stop_price: stop, elected }) {
  const done = filled ? `Filled ${count(filled)} at ${average}. ` : "";
  if (status === "open") return `${done}${count(leaves)} booked${price ? ` at ${price}` : ""}.`;
  if (status === "manual" && stop) return `${done}${count(leaves)} with the specialist: stop ${stop}, ${elected ? "elected" : "not yet elected"}.`;
  if (status === "manual") return `${done}${count(leaves)} with the specialist: ${words(reason)}.`;
  return status === "cancelled" ? `${done}${filled ? "The rest was cancelled" : "Cancelled: nothing traded"}.` : done;
}
