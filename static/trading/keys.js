// Keys under fast fingers: an Enter too many, a letter in a price, and letters on any keyboard layout.

const SECOND_ENTER_MS = 600;
const FIGURES = "input:is([type=number], [inputmode=numeric], [inputmode=decimal])";
const NO_TEXT = `${FIGURES}, input:is([type=checkbox], [type=radio], [type=range])`;
let deafUntil = 0;

/** Enter does nothing until the fingers have paused, or done something else. */
export const ignoreNextEnter = () => (deafUntil = performance.now() + SECOND_ENTER_MS);
export const hearEnter = () => (deafUntil = 0);

/** The letter of a key that is pressed alone, whatever Caps Lock says. On a layout with no Latin letters, that of its place. */
export function letterOf({ key = "", code = "", repeat, ctrlKey, metaKey, altKey }) {
  if (repeat || ctrlKey || metaKey || altKey) return "";
  if (/^[a-z]$/i.test(key)) return key.toLowerCase();
  return /^(?!\p{Script=Latin})[\p{L}\p{M}]$/u.test(key) && /^Key.$/.test(code) ? code[3].toLowerCase() : "";
}

export const takesLetters = (control) => control.matches("input, textarea") && !control.matches(NO_TEXT);

/** A stray letter never replaces a figure. Typed within one it stays, to be refused: without it 1.o5 would be 1.5. */
export function keepFigures(form) {
  form.addEventListener("beforeinput", (event) => {
    const { target, data } = event;
    if (!target.matches(FIGURES) || !data || /\d|^[.,$]$/.test(data)) return;
    if (target.type === "number" || target.selectionStart !== target.selectionEnd) event.preventDefault();
  });
}

addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return hearEnter();
  if (event.target.matches("textarea") || !(event.repeat || performance.now() < deafUntil)) return;
  ignoreNextEnter();
  event.preventDefault();
  event.stopImmediatePropagation();
}, true);
for (const type of ["pointerdown", "input"]) addEventListener(type, hearEnter, true);
