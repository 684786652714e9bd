// What the person is about to press: whatever is under the pointer or a finger, and whatever has the keyboard's focus.

export const PRESSABLE = "a[href], button, summary, [type=checkbox], [type=radio], td.pick, [role=gridcell]";
const CONTROL = `${PRESSABLE}, input, select, textarea`;
const ITEM = ":is([data-gone], tbody tr):has(a, button, input)";
const LINGER_MS = 600; // Long enough to cross the gap between two cards.

let point = null;
let travelled = false;
let last = { element: null, at: 0 };

/** The control, or else the row or card. A pointer that the last page left lying aims at nothing but a control. */
export function pointedAt() {
  const hit = point && document.elementFromPoint(point.x, point.y);
  const element = hit?.closest(CONTROL) ?? (travelled && hit?.closest(ITEM));
  if (element) last = { element, at: performance.now() };
  return last.element?.isConnected && performance.now() - last.at < LINGER_MS ? last.element : null;
}

/** A link or a box that a click happened to leave focused does not count, or its list would never catch up. */
function focusedOn() {
  const { activeElement } = document;
  return activeElement?.matches(`:is(${CONTROL}):focus-visible, form[method=post] button`) ? activeElement : null;
}

export const aims = () => [pointedAt(), focusedOn()].filter(Boolean);
export const isAimedAt = (element) => aims().some((aim) => element.contains(aim));

/** What a form sends unseen, but for what `data-drifts` marks as only a record of the figures beside it. */
export function hiddenValues(form) {
  return [...form.querySelectorAll("input[type=hidden]:not([name=csrfmiddlewaretoken], [data-drifts])")].map(({ value }) => value);
}

/** What a press would do. The figures in a button's label may change without changing that. */
export function meaning(control) {
  if (control.href) return control.href;
  if (control.tagName !== "BUTTON") return control.value;
  const { changed, dead, ...data } = control.dataset;
  const form = control.type === "submit" && control.form;
  const sent = form && [control.getAttribute("formaction") ?? form.getAttribute("action"), hiddenValues(form)];
  return JSON.stringify([control.name, control.value, data, sent, control.textContent.replace(/[\d\s.,]/g, "")]);
}

// After a page loads, `pointerover` tells of a pointer that is at rest.
for (const type of ["pointerover", "pointermove", "pointerdown", "pointerout"]) {
  addEventListener(type, ({ clientX: x, clientY: y, relatedTarget }) => {
    pointedAt(); // It may have rested there for long, and the lingering counts from now.
    travelled ||= type === "pointermove" || type === "pointerdown";
    point = type === "pointerout" && !relatedTarget ? null : { x, y };
  }, true);
}
