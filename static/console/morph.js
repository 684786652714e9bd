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
  const [had, wanted] = [names(current), names(fresh)];
  const keyed = new Map([...had].map(([node, name]) => [name, node]));
  const kept = new Set(wanted.values());
  for (const [name, node] of keyed) if (name && !kept.has(name)) node.remove();
  let cursor = current.firstChild;
  for (const [node, name] of wanted) {
    const twin = name ? keyed.get(name) : cursor && !had.get(cursor) && cursor;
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

/** Maps each child to a unique name that finds it in the fresh HTML, or to "" if it is matched by position. */
function names(parent) {
  const counts = new Map();
  const numbered = (name) => name && `${name} ${counts.set(name, (counts.get(name) ?? 0) + 1).get(name)}`;
  return new Map([...parent.childNodes].map((node) => [node, numbered(key(node))]));
}

// Links, rows and forms are matched by their address, so a focused "Approve" never turns into another request's.
export function key(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return "";
  if (node.hasAttribute("id")) return node.getAttribute("id");
  if (node.hasAttribute("data-key")) return node.getAttribute("data-key");
  if (node.tagName === "A") return node.getAttribute("href") ?? "";
  if (node.tagName === "TR") return node.querySelector("a")?.getAttribute("href") ?? "";
  if (node.tagName !== "FORM") return "";
  const hidden = [...node.querySelectorAll("input[type=hidden]:not([name=csrfmiddlewaretoken])")];
  return [node.getAttribute("action"), ...hidden.map((input) => input.value)].join(" ");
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
