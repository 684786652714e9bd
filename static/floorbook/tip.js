// The card beside a tile that is pointed at or has the focus, and is too small for its figures. It names the class at once,
// and then fetches them.

import { fetchPage } from "../console/live.js";

const REST_MS = 60; // A pointer that only crosses a tile asks nothing of the server.
const MARGIN_PX = 8;

const tip = document.getElementById("tip");
const rootOf = (tile) => tile.id.replace("tile-", "");
let shown;
let timer;
let addressOf;

export function followTip(panel, anyRoot) {
  addressOf = (root) => tip.dataset.card.replace(anyRoot, root);
  const tileIn = (target) => {
    const card = target.closest("#cards > a");
    return card?.scrollHeight > card?.clientHeight ? card : target.closest("#tiles > a");
  };
  panel.addEventListener("pointerover", ({ target }) => target.id === "tiles" || show(tileIn(target)));
  panel.addEventListener("focusin", ({ target }) => show(tileIn(target)));
  for (const name of ["pointerleave", "focusout"]) panel.addEventListener(name, () => show(null));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && show(null));
}

function show(tile) {
  if (tile === shown) return;
  shown = tile;
  tip.hidden = !tile;
  if (!tile) return;
  tip.textContent = tile.ariaLabel ?? rootOf(tile);
  place();
  updateTip();
}

export function updateTip() {
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const tile = shown;
    const card = tile && (await fetchPage(addressOf(rootOf(tile))).catch(() => null));
    if (!card || tile !== shown) return;
    tip.replaceChildren(...card.body.childNodes);
    tip.classList.toggle("down", tile.classList.contains("down"));
    place();
  }, REST_MS);
}

function place() {
  const [tile, { clientWidth, clientHeight }] = [shown.getBoundingClientRect(), document.documentElement];
  const fitsBelow = tile.bottom + MARGIN_PX + tip.offsetHeight < clientHeight;
  tip.style.left = `${Math.min(tile.left, clientWidth - tip.offsetWidth - MARGIN_PX)}px`;
  tip.style.top = `${fitsBelow ? tile.bottom + MARGIN_PX : tile.top - MARGIN_PX - tip.offsetHeight}px`;
}
