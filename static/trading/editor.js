// Editing a quote in place. All four figures are open at once, because a quote always replaces both sides.
// The editor is open only while it has the focus and can be seen, so that Enter always does what it says.

import { api, toast } from "../console/console.js";
import { setText } from "./dom.js";
import { cents, dollars, parseSymbol, readPrice, seriesLabel, stepPrice } from "./format.js";
import { hearEnter, ignoreNextEnter, keepFigures } from "./keys.js";
import { mayQuote, refusalText } from "./second-look.js";
import { enter, withdraw } from "./withdrawals.js";

const SIDES = ["bid", "ask"];
const HINT = "Enter sends. Esc leaves. No prices pulls the quote.";
const UNKNOWN = "No answer came, so this quote may or may not stand.";

export class Editor extends EventTarget {
  /** While it is open: {symbol, changed, key, step}, where the step is editing, asking or sending. */
  #edit = null;

  constructor(form, grid, increments) {
    super();
    Object.assign(this, { form, grid, increments, fields: form.elements, inputs: [...form.querySelectorAll("input")] });
    grid.body.append(form);
    keepFigures(form);
    form.addEventListener("submit", (event) => this.#submit(event));
    form.addEventListener("keydown", (event) => this.#onKey(event));
    form.addEventListener("input", () => this.#changed());
    form.addEventListener("mousedown", (event) => event.target.matches("input") || event.preventDefault());
    form.addEventListener("focusout", (event) => this.#onBlur(event));
    grid.addEventListener("cursor", () => this.#abandon());
    // The grid draws in the next frame, and only then are the cells in their new places.
    const follow = () => this.#edit && requestAnimationFrame(() => this.#follow());
    for (const type of ["lines", "columns"]) grid.addEventListener(type, follow);
    new ResizeObserver(follow).observe(grid.node);
    addEventListener("scroll", follow, { capture: true, passive: true });
    document.addEventListener("withdrawal:asked", () => this.close());
  }

  /** Open over the series' own cells with these figures, the caret in the field named. */
  open(symbol, figures, name) {
    if (!this.#place(symbol)) return;
    this.#edit = { symbol, step: "editing" };
    for (const [field, value] of Object.entries(figures)) this.fields[field].value = value ?? "";
    this.form.hidden = false;
    this.#say(HINT, "muted");
    this.#goTo(this.fields[name]);
    hearEnter();
  }

  close({ refocus = true } = {}) {
    if (!this.#edit) return;
    this.#edit = null;
    if (refocus) this.grid.node.focus({ preventScroll: true });
    this.form.hidden = true;
    ignoreNextEnter();
  }

  /** Close for a reason other than the person's own Esc or Enter. */
  #abandon(options) {
    const { symbol, changed, step } = this.#edit ?? {};
    if (changed && step !== "sending") toast(`The editor closed. Your changes in ${seriesLabel(symbol)} were not sent.`, "warn");
    this.close(options);
  }

  #place(symbol) {
    const cells = this.grid.cellsOf(symbol).filter((cell) => cell.classList.contains("own"));
    if (!cells.length) return false;
    const width = cells.at(-1).offsetLeft + cells.at(-1).offsetWidth - cells[0].offsetLeft;
    Object.assign(this.form.style, { left: `${cells[0].offsetLeft}px`, width: `${width}px`, transform: cells[0].parentNode.style.transform });
    return true;
  }

  #follow() {
    if (this.#edit?.step === "editing" && !(this.#place(this.#edit.symbol) && this.#isInView())) this.#abandon();
  }

  #isInView() {
    const { top, height } = this.inputs[0].getBoundingClientRect();
    const middle = top + height / 2;
    const from = this.grid.node.querySelector(".chain-head").getBoundingClientRect().bottom;
    return Math.max(0, from) < middle && middle < Math.min(innerHeight, this.grid.node.getBoundingClientRect().bottom);
  }

  // When the whole window loses the focus, the field stays the active element, and has the keys again on return.
  #onBlur({ relatedTarget }) {
    if (this.#edit?.step === "asking" || this.form.contains(relatedTarget) || this.form.contains(document.activeElement)) return;
    this.#abandon({ refocus: false });
  }

  #goTo(input) {
    input.focus();
    input.select();
  }

  #changed() {
    Object.assign(this.#edit, { changed: true, key: null });
    this.#say(HINT, "muted");
  }

  #onKey(event) {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const { target, key, shiftKey } = event;
    if (key === "Escape") return this.close();
    if (key !== "Tab" && !direction) return;
    event.preventDefault();
    if (key === "Tab") return this.#goTo(this.inputs.at((this.inputs.indexOf(target) + (shiftKey ? -1 : 1)) % this.inputs.length));
    if (target.readOnly) return;
    target.value = SIDES.includes(target.name)
      ? dollars(stepPrice(this.increments, cents(readPrice(target.value).price) || 0, direction))
      : Math.max(1, (Number(target.value) || 0) + 5 * direction);
    this.#changed();
  }

  /** {quote}, or {fault, field}. */
  #read() {
    const quote = { series: this.#edit.symbol };
    for (const side of SIDES.filter((name) => this.fields[name].value.trim())) {
      const { price, fault } = readPrice(this.fields[side].value, { zero: side === "bid" });
      if (fault) return { fault: `${this.fields[side].ariaLabel}: ${fault}`, field: side };
      quote[side] = price;
      if (price === "0.00") continue;
      const { name, value, ariaLabel } = this.fields[`${side}_size`];
      if (!/^\d+$/.test(value.trim()) || !Number(value)) return { fault: `${ariaLabel}: Enter a whole number of contracts.`, field: name };
      quote[name] = Number(value);
    }
    if (quote.bid && quote.ask && cents(quote.bid) >= cents(quote.ask)) return { fault: "The bid must be below the ask.", field: "bid" };
    return { quote };
  }

  async #submit(event) {
    event.preventDefault();
    const edit = this.#edit;
    if (edit?.step !== "editing") return;
    const { quote, fault, field } = this.#read();
    if (fault) return this.#say(fault, "bad", field);
    const scope = { kind: "quotes", root: parseSymbol(edit.symbol).root, series: edit.symbol };
    if (!quote.bid && !quote.ask) return withdraw(scope);
    const typedIn = document.activeElement;
    this.#begin(edit, "asking", "Not sent yet.");
    const agreed = edit.key || (await mayQuote(quote));
    if (edit !== this.#edit) return;
    this.#goTo(this.form.contains(typedIn) ? typedIn : this.fields.bid);
    if (agreed) return this.#send(edit, scope, quote);
    this.#begin(edit, "editing", "Not sent. Correct it, or Esc leaves.", "warn");
  }

  async #send(edit, scope, quote) {
    this.#begin(edit, "sending", "Sending…");
    const repeated = Boolean(edit.key);
    // If no answer comes, the same key goes again, so that what has traded meanwhile is not offered twice.
    edit.key ??= crypto.getRandomValues(new BigUint64Array(2)).join("-");
    try {
      await enter(scope, () => api("POST", "quotes/", quote, { "Idempotency-Key": edit.key }));
      if (edit === this.#edit) this.close();
    } catch (error) {
      if (error.status === 400 || !(error.unknown || repeated)) edit.key = null;
      if (edit !== this.#edit) toast(`${seriesLabel(edit.symbol)}: ${error.unknown ? UNKNOWN : refusalText(error)}`, "bad");
      else this.#begin(edit, "editing", error.unknown ? `${UNKNOWN} Enter sends it again.` : refusalText(error), "bad", error.field);
    }
    this.dispatchEvent(new Event("sent"));
  }

  #begin(edit, step, text, tone = "muted", field = undefined) {
    edit.step = step;
    this.#say(text, tone, field);
    if (step === "editing") this.#follow();
  }

  #say(text, tone, field) {
    const note = this.form.querySelector("output");
    note.className = tone;
    setText(note, text);
    for (const input of this.inputs) {
      input.readOnly = this.#edit.step !== "editing";
      input.ariaInvalid = input.name === field ? "true" : null;
    }
    // On the chain's last visible lines the note would be cut off.
    const hidden = note.getBoundingClientRect().bottom - this.grid.node.getBoundingClientRect().top - this.grid.node.clientHeight;
    if (hidden > 0 && this.#isInView()) this.grid.node.scrollTop += hidden;
  }
}
