// Brings an element up to date in place, so that focus, scroll position and half-typed text survive a refresh.

const CONTROLS = new Set(["INPUT", "TEXTAREA", "SELECT"]);

export function morph(current, fresh) {
  if (current.isEqualNode(fresh)) return;
  if (current.nodeType !== Node.ELEMENT_NODE) {
    current.nodeValue = fresh.nodeValue;
    return;
  }
  if (current.hasAttribute("data-keep")) return;
  if (CONTROLS.has(current.tagName) && current === document.activeElement) return;
  const before = current.hasAttribute("data-flash") ? current.textContent : null;
  copyAttributes(current, fresh);
  morphChildren(current, fresh);
  if (before !== null && before !== current.textContent) flash(current, figure(current.textContent) >= figure(before));
}

export function morphChildren(current, fresh) {
  const keyed = new Map([...current.childNodes].map((node) => [key(node), node]));
  const wanted = new Set([...fresh.childNodes].map(key));
  for (const [name, node] of keyed) if (name && !wanted.has(name)) node.remove();
  let cursor = current.firstChild;
  for (const node of [...fresh.childNodes]) {
    const name = key(node);
    const twin = name ? keyed.get(name) : cursor && !key(cursor) && cursor;
    if (name) keyed.delete(name);
    if (twin?.nodeName !== node.nodeName) {
      current.insertBefore(node, cursor);
      continue;
    }
    if (twin === cursor) cursor = cursor.nextSibling;
    else current.insertBefore(twin, cursor);
    morph(twin, node);
  }
  while (cursor) {
    const next = cursor.nextSibling;
    cursor.remove();
    cursor = next;
  }
}

export function flash(element, up) {
  element.classList.remove("flash-up", "flash-down");
  requestAnimationFrame(() => requestAnimationFrame(() => element.classList.add(up ? "flash-up" : "flash-down")));
}

// A form is known by where it posts: a focused "Approve" must never quietly become the next request's.
function key(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return "";
  if (node.tagName !== "FORM") return node.getAttribute("id") ?? "";
  const hidden = [...node.querySelectorAll("input[type=hidden]:not([name=csrfmiddlewaretoken])")];
  return node.getAttribute("id") ?? [node.getAttribute("action"), ...hidden.map((input) => input.value)].join(" ");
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
