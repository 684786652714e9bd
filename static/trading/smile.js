// The panel of the smile: which expiry it shows, and keeping it up to date.

import { api } from "../console/console.js";
import { setText } from "./dom.js";
import { feed } from "./feed.js";
import { expiryLabel } from "./format.js";
import { FORWARDS, percent } from "./greeks.js";
import { poll } from "./polling.js";
import { SmileChart } from "./smile-chart.js";

const EVERY_MS = 1500;
const panel = document.getElementById("smile");
const picker = panel.querySelector("select");
const part = (name) => panel.querySelector(`.smile-${name}`);

/** Returns a function to call when the viewer's own quotes change, which the feed need not show. */
export function setUpSmile({ grid }) {
  const chart = new SmileChart(part("plot"), (reading) => setText(part("reading"), reading));
  const { now, moved } = poll(load, EVERY_MS);
  let groups = new Map();
  let picked = false;
  let cursorKey = null;
  let wasVisible = false;

  async function load() {
    const group = panel.clientWidth ? groups.get(picker.value) : null;
    feed.want(panel, group ? [group.key] : []);
    if (!group) return draw({ note: "The smile of an expiry appears here when the chain shows a series." });
    const smile = await api("GET", `smile/?class=${group.root}&expiry=${group.expiry}`).catch((error) => ({ note: `Not available. ${error.message}` }));
    if (group.key === picker.value) draw(smile);
  }

  function draw({ points = [], quotes = [], forward, forward_source: source, rate, reason, note }) {
    const own = quotes.filter((quote) => quote.implied_vol !== null);
    const why = note ?? (reason && !own.length ? `No volatility fits at any strike. ${reason}` : "");
    part("note").hidden = !why;
    part("own").hidden = !own.length;
    setText(part("note"), why);
    setText(part("forward"), forward ? `Forward ${forward.toFixed(2)}, from ${FORWARDS[source]}` : "");
    part("forward").title = forward ? `${part("forward").textContent}. The interest rate is ${Number((100 * rate).toFixed(3))}%.` : "";
    const mids = points.map((point) => point.implied_vol).filter(Boolean);
    const span = mids.length ? `, from ${percent(Math.min(...mids))}% to ${percent(Math.max(...mids))}%` : "";
    part("plot").ariaLabel = `Implied volatility at ${mids.length} strikes${span}. ${own.length} of my prices are marked.`;
    chart.show(points, own, forward);
  }

  function turnTo(key) {
    picked = false;
    if (key === picker.value) return;
    picker.value = key;
    now();
  }

  grid.addEventListener("lines", () => {
    const before = picker.value;
    const listed = new Map(grid.lines.map(({ group }) => [group.key, group]));
    if (String([...listed.keys()]) === String([...groups.keys()])) return;
    groups = listed;
    const isMixed = new Set([...groups.values()].map(({ root }) => root)).size > 1;
    const label = ({ root, expiry }) => (isMixed ? `${root} ` : "") + expiryLabel(expiry);
    picker.replaceChildren(...[...groups.values()].map((group) => new Option(label(group), group.key)));
    if (groups.has(before)) picker.value = before;
    now();
  });
  grid.addEventListener("cursor", ({ detail }) => {
    const { key } = detail.line.group;
    if (key !== cursorKey) turnTo((cursorKey = key));
  });
  grid.addEventListener("view", () => {
    const lines = grid.inView();
    if (!picked && lines.length && lines.every(({ group }) => group.key !== picker.value)) turnTo(lines[lines.length >> 1].group.key);
  });
  picker.addEventListener("change", () => {
    picked = true;
    now();
  });
  new ResizeObserver(() => {
    if (wasVisible !== panel.clientWidth > 0) now();
    wasVisible = panel.clientWidth > 0;
  }).observe(panel);
  feed.on("rows", moved);
  return moved;
}
