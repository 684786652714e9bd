// Editing a quote in place. All four figures are open at once, because a quote always replaces both sides.

import { api } from "../console/console.js";
import { setText } from "./dom.js";
import { cents, dollars, readPrice, stepPrice } from "./format.js";

const SIDES = ["bid", "ask"];

export class Editor extends EventTarget {
  #symbol = null;

  constructor(form, grid, increments) {
    super();
    Object.assign(this, { form, grid, increments, fields: form.elements });
    grid.body.append(form);
    form.addEventListener("submit", (event) => this.#send(event));
    form.addEventListener("keydown", (event) => this.#onKey(event));
    for (const type of ["cursor", "lines"]) grid.addEventListener(type, () => (form.hidden = true));
  }

  /** Open over the series' own cells with these figures, the caret in the field named. */
  open(symbol, figures, name) {
    const cells = this.grid.cellsOf(symbol).filter((cell) => cell.classList.contains("own"));
    if (!cells.length) return;
    this.#symbol = symbol;
    const width = cells.at(-1).offsetLeft + cells.at(-1).offsetWidth - cells[0].offsetLeft;
    Object.assign(this.form.style, { left: `${cells[0].offsetLeft}px`, width: `${width}px`, transform: cells[0].parentNode.style.transform });
    for (const [field, value] of Object.entries(figures)) this.fields[field].value = value ?? "";
    this.form.hidden = false;
    this.#say("Enter sends. Esc leaves. No prices pulls the quote.", "muted");
    this.fields[name].focus();
    this.fields[name].select();
  }

  close() {
    this.form.hidden = true;
    this.grid.node.focus();
  }

  #onKey(event) {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const { target } = event;
    if (event.key === "Escape") return this.close();
    if (!direction) return;
    event.preventDefault();
    target.value = SIDES.includes(target.name)
      ? dollars(stepPrice(this.increments, cents(readPrice(target.value).price) || 0, direction))
      : Math.max(1, (Number(target.value) || 0) + 5 * direction);
  }

  async #send(event) {
    event.preventDefault();
    const quote = { series: this.#symbol };
    for (const side of SIDES.filter((name) => this.fields[name].value.trim())) {
      const { price, fault } = readPrice(this.fields[side].value, { zero: side === "bid" });
      if (fault) return this.#say(`${this.fields[side].ariaLabel}: ${fault}`, "bad");
      quote[side] = price;
      if (quote[side] !== "0.00") quote[`${side}_size`] = Number(this.fields[`${side}_size`].value);
    }
    try {
      await api("POST", quote.bid || quote.ask ? "quotes/" : "quotes/cancel/", quote);
      this.close();
      this.dispatchEvent(new Event("sent"));
    } catch (error) {
      this.#say(error.message, "bad");
    }
  }

  #say(text, tone) {
    const note = this.form.querySelector("output");
    note.className = tone;
    setText(note, text);
  }
}
