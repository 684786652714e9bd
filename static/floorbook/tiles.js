// A tile for each class, in the order of their symbols. The tiles are one tab stop: arrow keys and typing move among them.

import { followTip, updateTip } from "./tip.js";

const ANY_ROOT = "any-root";
const STATES = { h: "halted", s: "stuck", w: "waiting", o: "open", c: "closed" };
const WORDS = {
  down: "its partition is down",
  halted: "halted",
  stuck: "stuck",
  waiting: "waiting for the underlying",
  open: "open",
  closed: "closed",
  queued: "orders queued",
  stopped: "someone has stopped quoting",
};
const NAMED_PX = { width: 62, height: 26 }; // The least in which a tile can carry its symbol.
const LEAST_PX = 8;
const GUTTER_PX = 46; // Beside small tiles, for the symbol with which a row starts.
const GUTTER_LINE_PX = 15;
const TYPING_MS = 1000;

const panel = document.getElementById("classes");
const read = (id) => JSON.parse(document.getElementById(id).textContent);
const words = (text) => (text ? text.split(" ") : []);

let roots = [];
let tiles = [];
let columns = 1;
let current; // The root whose tile is the tab stop.

export function drawTiles() {
  const [data, leads] = [read("tiles-data"), read("tiles-leads")];
  const [down, queued, stopped] = [document.getElementById("health").dataset.down, data.queued, data.stopped].map((text) => new Set(words(text)));
  const grid = document.getElementById("tiles");
  const listed = data.roots !== roots.join(" ");
  roots = words(data.roots);
  if (!grid) tiles = roots.map((root) => document.getElementById(`tile-${root}`));
  else if (listed) tiles = fill(grid);
  if (listed) arrange();
  if (!roots.includes(current)) current = roots[0];
  roots.forEach((root, place) => {
    const state = STATES[data.states[place]];
    const marks = [down.has(root) && "down", state, queued.has(root) && "queued", stopped.has(root) && "stopped"].filter(Boolean);
    const tile = tiles[place];
    const classes = `${grid ? "tile" : "card"} ${marks.join(" ")}`;
    if (!tile || tile.className === classes) return;
    const concern = marks.includes("queued") && !["halted", "stuck"].includes(state) ? "queued" : state;
    tile.className = classes;
    tile.href = ((down.has(root) && leads.down) || leads[concern]).replace(ANY_ROOT, root);
    tile.tabIndex = root === current ? 0 : -1;
    if (grid) tile.ariaLabel = `${root}: ${marks.map((mark) => WORDS[mark]).join(", ")}`;
  });
  document.getElementById("down-key").hidden = !down.size;
  updateTip();
}

function fill(grid) {
  const focused = grid.contains(document.activeElement) && document.activeElement;
  const had = new Map([...grid.children].map((tile) => [tile.dataset.root, tile]));
  const made = roots.map((root) => {
    const tile = had.get(root) ?? Object.assign(document.createElement("a"), { id: `tile-${root}` });
    tile.dataset.root = root;
    return tile;
  });
  grid.replaceChildren(...made);
  if (focused) focused.focus();
  return made;
}

/** Choose the largest tiles that all fit. Only the number of classes and the room decide it, never their states. */
function arrange() {
  const grid = document.getElementById("tiles");
  if (!grid || !tiles.length) return;
  const style = getComputedStyle(grid);
  const [width, height] = [grid.offsetWidth - 2 * parseFloat(style.paddingRight), grid.offsetHeight - 2 * parseFloat(style.paddingTop)];
  const named = Math.floor(width / NAMED_PX.width) * Math.floor(height / NAMED_PX.height) >= tiles.length;
  const [room, shape] = named ? [width, NAMED_PX.width / NAMED_PX.height] : [width - GUTTER_PX, 1];
  let pitch = named ? 2 * NAMED_PX.height : NAMED_PX.width;
  const across = () => Math.max(1, Math.floor(room / (pitch * shape)));
  while (pitch > LEAST_PX && Math.ceil(tiles.length / across()) * pitch > height) pitch -= 1;
  columns = across();
  grid.classList.toggle("named", named);
  grid.style.setProperty("--columns", columns);
  grid.style.setProperty("--pitch", `${pitch}px`);
  grid.style.setProperty("--gap", `${pitch < 13 ? 1 : pitch < 24 ? 2 : 3}px`);
  const every = columns * Math.ceil(GUTTER_LINE_PX / pitch);
  tiles.forEach((tile, place) => tile.toggleAttribute("data-signpost", !named && place % every === 0));
}

let typed = "";
let typedAt = 0;

function placeTyped(event) {
  typed = (event.timeStamp - typedAt < TYPING_MS ? typed : "") + event.key.toUpperCase();
  typedAt = event.timeStamp;
  return roots.findIndex((root) => root.startsWith(typed));
}

panel.addEventListener("keydown", (event) => {
  const place = tiles.indexOf(event.target);
  if (place < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
  const row = document.getElementById("tiles") ? columns : tiles.filter((tile) => tile.offsetTop === tiles[0].offsetTop).length;
  const moves = { ArrowLeft: place - 1, ArrowRight: place + 1, ArrowUp: place - row, ArrowDown: place + row, Home: 0, End: tiles.length - 1 };
  const wanted = /^[a-z0-9]$/i.test(event.key) ? placeTyped(event) : moves[event.key];
  if (wanted === undefined) return;
  event.preventDefault();
  tiles[wanted]?.focus();
});

panel.addEventListener("focusin", ({ target }) => {
  const place = tiles.indexOf(target);
  if (place < 0) return;
  tiles[roots.indexOf(current)].tabIndex = -1;
  target.tabIndex = 0;
  current = roots[place];
});

new ResizeObserver(arrange).observe(panel);
followTip(panel, ANY_ROOT);
