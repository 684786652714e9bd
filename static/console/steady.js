// Every change that the person did not ask for goes through `steadily`, so that what they aim at stays where it is.

import { aims, meaning, PRESSABLE } from "./aim.js";
import { noteChange, redrawMarks, unsettle } from "./presses.js";

const TICK_MS = 100;
const HELD = "Held still under your pointer or focus. What is dimmed has gone. Move away to catch up.";

const catchUps = new Map();
const props = [];
let aimed = [];

const boxOf = (element) => element.getBoundingClientRect();
const isShown = ({ width, top, bottom }) => width > 0 && bottom > 0 && top < innerHeight;
export const isInView = (element) => isShown(boxOf(element));

/** Make a change to the page. The aim keeps its place, and whatever else moved or changed refuses presses briefly. */
export function steadily(change) {
  const before = survey();
  const aim = aims().find(isInView);
  const places = new Map(lineage(aim).map((element) => [element, boxOf(element)]));
  for (const undo of props.splice(0).reverse()) undo();
  change();
  if (aim?.isConnected && boxOf(aim).width) putBack(aim, places);
  for (const [control, now] of survey()) {
    const was = before.get(control);
    if (was && was.meaning !== now.meaning) noteChange(control);
    else if (isShown(now.box) && !(was && staysOver(was.box, now.box))) unsettle(control);
  }
  redrawMarks();
}

/** Say that `source` is not as the server has it, until called again without a `catchUp`. That runs when the aim moves. */
export function setHeld(source, catchUp) {
  if (catchUp) catchUps.set(source, catchUp);
  else catchUps.delete(source);
  const notice = document.getElementById("held");
  const text = catchUps.size ? HELD : "";
  if (notice.textContent !== text) notice.textContent = text;
}

function survey() {
  const controls = [...document.querySelectorAll(PRESSABLE)];
  return new Map(controls.map((control) => [control, { box: boxOf(control), meaning: meaning(control) }]));
}

/** Whether a press on the middle of where it was still lands on it. */
function staysOver(was, now) {
  const [x, y] = [was.left + was.width / 2, was.top + was.height / 2];
  return now.left <= x && x <= now.right && now.top <= y && y <= now.bottom;
}

const lineage = (element) => (element && element !== document.body ? [element, ...lineage(element.parentElement)] : []);

/** Set styles that last until the next change. */
function prop(element, styles) {
  for (const [name, value] of Object.entries(styles)) {
    const was = element.style[name];
    props.push(() => (element.style[name] = was));
    element.style[name] = value;
  }
}

/** Shrinking above the aim leaves a gap, and growth is scrolled away. Failing those, the control itself is offset. */
function putBack(aim, places) {
  const drop = (element = aim) => Math.round(boxOf(element).top - places.get(element).top);
  const outermost = lineage(aim).findLast((element) => drop(element) < 0);
  if (drop() < 0) prop(outermost, { marginTop: `${parseFloat(getComputedStyle(outermost).marginTop) - drop()}px` });
  for (const element of lineage(aim)) if (drop()) element.scrollTop += drop();
  if (drop() && aim.closest("main")) {
    const room = scrollY + drop() + innerHeight;
    if (room > document.documentElement.scrollHeight) prop(document.body, { minHeight: `${room}px` });
    scrollBy(0, drop());
  }
  const [was, now] = [places.get(aim), boxOf(aim)];
  // A label that grows is no move, whichever of its ends stays.
  const x = Math.abs(was.right - now.right) < 1 ? 0 : Math.round(was.left - now.left);
  if (!(x || drop()) || !aim.matches(PRESSABLE)) return;
  const { display, position } = getComputedStyle(aim);
  const lifted = position === "static" ? { position: "relative", zIndex: 1 } : { zIndex: 1 };
  const [left, top] = [`${x}px`, `${-drop()}px`];
  prop(aim, { ...lifted, ...(display === "inline" ? { left, top } : { translate: `${left} ${top}` }) });
}

/** Try again whatever was held. */
export function catchUp() {
  for (const job of [...catchUps.values()]) job();
  if (props.length) steadily(() => {});
}

setInterval(() => {
  redrawMarks();
  if (!catchUps.size && !props.length) return (aimed = [null]);
  const now = aims();
  if (now.length === aimed.length && now.every((aim, place) => aim === aimed[place])) return;
  aimed = now;
  catchUp();
}, TICK_MS);
