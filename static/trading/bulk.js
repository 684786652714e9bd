// Quoting in bulk on the desk: the bar under the chain, and the terms of a change.

import { dialog, focusSend, open, preview } from "./bulk-dialog.js";
import { restore } from "./bulk-restore.js";
import { Selection } from "./bulk-selection.js";
import { setText, typing } from "./dom.js";
import { count, readPrice } from "./format.js";
import { minSize, quotesChanged, root } from "./own-quotes.js";

const bar = document.getElementById("bulk-bar");
const form = document.getElementById("bulk-change");
const { change, by, unit, side, scope, right } = form.elements;
const fault = (message) => Object.assign(new Error(message), { typed: true });

function howMuch() {
  const digits = by.value.trim();
  const minus = change.value === "shift-down" ? "-" : "";
  if (/^[-−+]/.test(digits)) throw fault("Leave out the sign. The buttons on the left say which way the prices go.");
  if (unit.value === "amount") {
    const read = readPrice(digits);
    if (read.fault) throw fault(read.fault);
    return minus + read.price;
  }
  if (/^0*[1-9]\d*$|^[1-9]\d{0,2}(,\d{3})+$/.test(digits)) return Number(minus + digits.replaceAll(",", ""));
  if (unit.value === "size") throw fault("Enter the new size, as a whole number of contracts.");
  throw fault("Enter a whole number of ticks, or choose dollars.");
}

/** A size is never read as a move, nor a move as a size. */
function fitUnit() {
  const resizing = change.value === "resize";
  if (resizing === (unit.value === "size")) return;
  for (const each of unit.options) each.hidden = each.disabled = (each.value === "size") !== resizing;
  [unit.value, by.value] = resizing ? ["size", minSize] : ["ticks", "1"];
}

function openChange(action, selection) {
  const series = [...selection.symbols];
  const filter = document.getElementById("chain-filters").elements.expiry;
  const expiries = [...filter.options].filter(({ value }) => value).map(({ text, value }) => new Option(text, value));
  const selected = series.length ? [new Option(`The ${count(series.length)} selected`, "selected")] : [];
  scope.replaceChildren(...selected, new Option(`All of ${root}`, ""), ...expiries);
  [scope.value, right.value, side.value, change.value] = [series.length ? "selected" : filter.value, "", "both", action];
  fitUnit();
  open(`Change my quotes in ${root}`, form.id, root, () => {
    const where = scope.value === "selected" ? { series } : scope.value && { expiry: scope.value };
    const what = { action: change.value.replace("-down", ""), side: side.value, [unit.value]: howMuch() };
    return ["quotes/bulk/preview/", { class: root, ...where, ...(right.value && { right: right.value }), ...what }];
  });
  by.focus();
  by.select();
}

export function setUpBulk({ grid }) {
  const selection = new Selection(grid);
  const counter = bar.querySelector("[data-select=none]");
  const selects = { none: () => selection.clear(), expiry: () => selection.toggleExpiry(), all: () => selection.selectAll() };
  selection.addEventListener("change", () => {
    const { size } = selection.symbols;
    setText(counter, size ? `${count(size)} selected ✕` : "None selected");
    counter.classList.toggle("has-some", size > 0);
  });
  bar.addEventListener("click", ({ target }) => {
    const asked = target.closest("button")?.dataset ?? {};
    grid.node.focus(); // A dialog gives the focus back to where it was.
    if (asked.select) selects[asked.select]();
    else if (asked.change) openChange(asked.change, selection);
  });
  document.addEventListener("keydown", (event) => {
    if (typing(event) || event.repeat || event.ctrlKey || event.metaKey || event.altKey || dialog.open) return;
    if (event.key.toLowerCase() === "a") openChange(change.value, selection);
    else if (event.key.toLowerCase() === "r") restore(event.shiftKey ? "" : root);
    else return;
    event.preventDefault();
  });
  form.addEventListener("input", () => {
    fitUnit();
    preview();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    focusSend();
  });
  dialog.addEventListener("sent", quotesChanged);
}
