// Brings an element up to date in place, so that focus, scroll position and half-typed text survive a refresh.

import { hiddenValues } from "./aim.js";

const CONTROLS = new Set(["INPUT", "TEXTAREA", "SELECT"]);
const MAX_EXTRA_ITEMS = 20; // A list that is held takes in new items until it is this much longer than it should be.
const NO_HOLD = { pins: () => false, lingers: () => false };

/**
 * A `hold` spares what someone is aiming at. A node that it `pins` is not taken out, and its list keeps its order.
 * It is told of each node that stays although it has gone (`keep`), and of a list that is out of order (`lag`).
 */
export function morph(current, fresh, hold = NO_HOLD) {
  if (current.isEqualNode(fresh)) return;
  if (current.nodeType !== Node.ELEMENT_NODE) {
    current.nodeValue = fresh.nodeValue;
    return;
  }
  if (current.hasAttribute("data-keep")) return;
  if (CONTROLS.has(current.tagName) && current === document.activeElement) return;
  const before = current.hasAttribute("data-flash") ? current.textContent : null;
  copyAttributes(current, fresh);
  morphChildren(current, fresh, hold);
  if (before !== null && before !== current.textContent) flash(current, figure(current.textContent) >= figure(before));
}

export function morphChildren(current, fresh, hold = NO_HOLD) {
  const had = [...current.childNodes].filter((node) => !isAdded(node));
  const twins = pair(had, [...fresh.childNodes]);
  const paired = new Set(twins.values());
  const heldKinds = new Set(had.filter((node) => hold.pins(node) && key(node)).map(kind));
  const isHeld = (node) => heldKinds.size > 0 && Boolean(key(node)) && heldKinds.has(kind(node));
  const gone = new Set();
  for (const node of had.filter((each) => !paired.has(each))) {
    if (hold.pins(node) || isHeld(node) || hold.lingers(node)) gone.add(node);
    else node.remove();
  }
  let cursor = current.firstChild;
  for (const node of inHeldOrder([...fresh.childNodes], isHeld, had, twins, hold)) {
    while (gone.has(cursor) || isAdded(cursor)) cursor = cursor.nextSibling;
    const twin = twins.get(node);
    // Moving a node would take the focus from it, so the others move around one that is pinned.
    if (twin && (twin === cursor || hold.pins(twin))) cursor = twin.nextSibling;
    else current.insertBefore(twin ?? document.importNode(node, true), cursor);
    if (twin) morph(twin, node, hold);
  }
  for (const node of gone) hold.keep(node);
}

/** The fresh nodes, with the items of a held list in the order that they have on the page, and new ones after them. */
function inHeldOrder(wanted, isHeld, had, twins, hold) {
  const items = wanted.filter(isHeld);
  if (!items.length) return wanted;
  const staying = items.filter((node) => twins.has(node));
  staying.sort((a, b) => had.indexOf(twins.get(a)) - had.indexOf(twins.get(b)));
  const room = Math.max(0, items.length + MAX_EXTRA_ITEMS - had.filter(isHeld).length);
  const order = [...staying, ...items.filter((node) => !twins.has(node)).slice(0, room)];
  if (items.some((node, place) => node !== order[place])) hold.lag();
  return wanted.map((node) => (isHeld(node) ? order.shift() : node)).filter(Boolean);
}

/** Each fresh node's twin on the page: the next with its key or, if it has none, with its classes or else its tag. */
function pair(had, wanted) {
  const twins = new Map();
  const exactly = (node) => `${node.nodeName} ${key(node) ? `#${key(node)}` : (node.getAttribute?.("class") ?? "")}`;
  const loosely = (node) => (key(node) ? node : node.nodeName);
  for (const name of [exactly, loosely]) {
    const taken = new Set(twins.values());
    const free = Map.groupBy(had.filter((node) => !taken.has(node)), name);
    for (const node of wanted) {
      const twin = !twins.has(node) && free.get(name(node))?.shift();
      if (twin) twins.set(node, twin);
    }
  }
  return twins;
}

/** What a script put there, and the server knows nothing of. */
const isAdded = (node) => node?.hasAttribute?.("data-added");

/** Siblings of one kind are the items of a list. */
const kind = (node) => `${node.tagName} ${node.tagName === "FORM" ? node.className : node.hasAttribute("data-gone")}`;

export function flash(element, up) {
  element.classList.remove("flash-up", "flash-down");
  requestAnimationFrame(() => requestAnimationFrame(() => element.classList.add(up ? "flash-up" : "flash-down")));
}

// Links, rows and forms are matched by their address, so a focused "Approve" never turns into another request's.
function key(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return "";
  if (node.hasAttribute("id")) return node.getAttribute("id");
  if (node.hasAttribute("data-key")) return node.getAttribute("data-key");
  if (node.tagName === "A") return node.getAttribute("href") ?? "";
  if (node.tagName === "FORM") return [node.getAttribute("action"), ...hiddenValues(node)].join(" ");
  const inner = ["TR", "LI"].includes(node.tagName) && (node.querySelector("a") ?? node.querySelector("form"));
  return inner ? key(inner) : "";
}

const figure = (text) => parseFloat(text.replaceAll(",", ""));

function copyAttributes(current, fresh) {
  const theReaders = (name) => name === "open" || name === "aria-busy";
  for (const name of current.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !theReaders(name)) current.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (current.getAttribute(name) !== value && !theReaders(name)) current.setAttribute(name, value);
  }
}
