// The ticket's fields for clearing. They are folded away, so the fold's own line says what the next order will carry.
//
// Open or close is about one order. The account stays while the page is open, and the browser keeps the clearing firm.

import { setText } from "./dom.js";

const NAMES = ["open_close", "account", "clearing_firm"];

export class Clearing {
  constructor(form) {
    this.form = form;
    this.storedAs = `clearing-firm:${form.dataset.participant}`;
    form.elements.clearing_firm.value = localStorage.getItem(this.storedAs) ?? "";
  }

  /** Those that are filled in. */
  get terms() {
    return Object.fromEntries(NAMES.map((name) => [name, this.form.elements[name].value.trim()]).filter(([, value]) => value));
  }

  /** A replacement keeps its order's own. */
  draw(replacing) {
    for (const name of NAMES) this.form.elements[name].closest("label").hidden = replacing;
    const said = replacing ? [] : Object.entries(this.terms).map(([name, value]) => (name === "open_close" ? `to ${value}` : value));
    setText(this.form.querySelector(".ticket-clearing"), said.join(" · "));
  }

  /** The exchange has accepted `order`. */
  sent(order) {
    this.form.elements.open_close.value = "";
    if (order.clearing_firm) localStorage.setItem(this.storedAs, order.clearing_firm);
    else localStorage.removeItem(this.storedAs);
  }
}
