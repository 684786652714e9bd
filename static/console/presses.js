// Refuses a press that was meant for something else: what it lands on has gone, or has only just moved or changed.

import { pointedAt, PRESSABLE } from "./aim.js";
import { toast } from "./toast.js";

const SETTLE_MS = 700; // A press that comes sooner was on its way before the change could be seen.
const GONE = "Nothing was done: that is no longer open to you.";
const MOVED = "Nothing was done: the page changed just as you pressed. Look again, then press.";
export const CHANGED = "Nothing was done: that changed while you were on it. Look again, then press.";

const settlesAt = new Map();
const changed = new Map();
let downOn = null;
let clicked = null;

const isDead = (control) => control.tagName !== "A" && Boolean(control.closest("[data-dead]"));
const isSettling = (control) => [...settlesAt.keys()].some((element) => element.contains(control));
const hasKeys = (control) => [control, control.form].some((each) => each?.contains(document.activeElement));

/** For a moment, neither a click nor a tap acts on this element or on anything in it. */
export function unsettle(element) {
  settlesAt.set(element, performance.now() + SETTLE_MS);
  element.ariaDisabled = "true";
}

/** This control does something else now. Whoever was already on it has to press it twice, with a pause between. */
export function noteChange(control) {
  unsettle(control);
  const [pointer, keys] = [pointedAt() === control, hasKeys(control)];
  if (pointer || keys) changed.set(control, { pointer, keys, refusedAt: Infinity });
}

/** Leave an element that the server no longer has on the page, with nothing in it that acts. Its links still lead. */
export function deaden(element) {
  if (element.hasAttribute("data-dead")) return;
  element.toggleAttribute("data-dead", true);
  for (const control of [element, ...element.querySelectorAll("button")]) {
    if (control.tagName === "BUTTON") control.ariaDisabled = "true";
  }
  if (!element.dataset.gone) return;
  const words = Object.assign(document.createElement("strong"), { textContent: element.dataset.gone });
  const note = Object.assign(document.createElement("p"), { className: "gone-note", role: "status" });
  note.append(words);
  element.append(note);
}

/** Drop the marks that have served, and put back those that a refresh has wiped. */
export function redrawMarks() {
  for (const [element, at] of settlesAt) {
    if (performance.now() >= at) settlesAt.delete(element);
    element.ariaDisabled = settlesAt.has(element) || isDead(element) ? "true" : null;
  }
  for (const [control, by] of changed) {
    by.pointer &&= pointedAt() === control;
    by.keys &&= hasKeys(control);
    if (!control.toggleAttribute("data-changed", by.pointer || by.keys)) changed.delete(control);
  }
}

function objection(control, { detail: clicks }) {
  if (isDead(control)) return GONE;
  const by = changed.get(control);
  if (clicks ? by?.pointer : by?.keys) {
    const rested = performance.now() - by.refusedAt > SETTLE_MS;
    by.refusedAt = performance.now();
    if (!rested) return CHANGED;
    by.pointer = by.keys = false;
  }
  if (!clicks || control.tagName === "SUMMARY") return ""; // Unfolding something by mistake costs nothing.
  // The second half of a double click can land on the page that the first half brought.
  const strayed = clicks > 1 && control !== clicked && !control.matches("[role=gridcell]");
  return strayed || isSettling(control) || control === downOn ? MOVED : "";
}

function refuse(event, why) {
  event.preventDefault();
  event.stopImmediatePropagation();
  toast(why, "warn");
}

addEventListener("pointerdown", ({ target }) => {
  const control = target.closest?.(PRESSABLE);
  downOn = control && isSettling(control) ? control : null;
}, true);

// Enter in a field arrives here too, as a click on its form's button.
addEventListener("click", (event) => {
  const control = event.target.closest?.(PRESSABLE);
  const why = control && objection(control, event);
  if (why) refuse(event, why);
  else clicked = control ?? clicked;
}, true);

addEventListener("submit", (event) => isDead(event.target) && refuse(event, GONE), true);
