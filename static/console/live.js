// Live regions: elements that fetch themselves again when the server says that their topic changed.

import { drawTimes, setServerTime } from "./clock.js";
import { key, morph } from "./morph.js";
import { connect, reload, setStale } from "./socket.js";

const MIN_GAP_MS = 500;
const SAFETY_NET_S = 30; // Refresh this often even with no signal, because Redis may lose one.
const HOLD_MS = 3000; // How long after the pointer last moved over a list its rows stay in their places.
const PING_MS = 4000;

const due = new Set();
const held = new WeakSet();
const inFlight = new WeakSet();
const signalled = new WeakSet();
const fetchedAt = new WeakMap();
let pointed = { rows: null, at: 0 };
let fetching = false;
let followed = "";

const regions = () => [...document.querySelectorAll("[data-live], [data-every]")];
const topicsOf = (region) => (region.dataset.live ?? "").split(" ").filter(Boolean);
const waitedS = (region) => (performance.now() - (fetchedAt.get(region) ?? 0)) / 1000;
const sourceOf = (region) => region.dataset.src ?? location.href;

/** Fetch HTML and parse it. Null when the server refuses; a reload when the session has ended. */
export async function fetchPage(url, options = {}) {
  const response = await fetch(url, { ...options, headers: { "X-Fragment": "1" } });
  if (response.status === 401) reload();
  return response.ok ? new DOMParser().parseFromString(await response.text(), "text/html") : null;
}

/** Bring these regions up to date, or all of them. Regions with one source share one request. */
export async function refresh(wanted = regions()) {
  for (const region of wanted) due.add(region);
  if (fetching || document.hidden) return;
  fetching = true;
  while (due.size) {
    const batch = Map.groupBy(due, sourceOf);
    const startedAt = performance.now();
    for (const region of due) signalled.delete(region);
    due.clear();
    await Promise.all([...batch].map(([url, group]) => update(url, group)));
    follow();
    // A page that is slow to build is asked for less often, so that viewers cannot swamp the server.
    await new Promise((resume) => setTimeout(resume, Math.max(MIN_GAP_MS, performance.now() - startedAt)));
  }
  fetching = false;
}

async function update(url, group) {
  for (const region of group) inFlight.add(region);
  const page = await fetchPage(url).catch(() => null);
  for (const region of group) {
    inFlight.delete(region);
    fetchedAt.set(region, performance.now());
    const fresh = page?.getElementById(region.id);
    const failed = !page && region.isConnected;
    setStale(region, failed && "Part of this page could not be refreshed and may be out of date. Trying again…");
    if (failed) setTimeout(() => refresh([region]), 2000);
    if (!fresh || url !== sourceOf(region)) continue;
    if (wouldMove(region, fresh)) {
      held.add(region);
      continue;
    }
    held.delete(region);
    morph(region, fresh);
    region.dispatchEvent(new CustomEvent("live:updated", { bubbles: true }));
  }
  drawTimes();
}

const isAimingAt = (region) => region.contains(pointed.rows) && performance.now() - pointed.at < HOLD_MS;

/** Whether the update would add, remove or reorder the rows at which someone is aiming. */
function wouldMove(region, fresh) {
  const keys = (within) => [...within.querySelectorAll("tbody tr")].map(key).join("\n");
  return isAimingAt(region) && keys(region) !== keys(fresh);
}

/** A region with a `data-gap` keeps its signal until the gap has passed, so the last change is never missed. */
function isDue(region) {
  if (held.has(region)) return !isAimingAt(region) && waitedS(region) >= 1;
  const { gap = 0, every = SAFETY_NET_S } = region.dataset;
  return waitedS(region) >= (signalled.has(region) ? Math.min(gap, every) : every);
}

function signal(topic) {
  for (const region of regions()) if (topicsOf(region).includes(topic)) signalled.add(region);
  refreshDue();
}

function refreshDue() {
  refresh(regions().filter((region) => !inFlight.has(region) && isDue(region)));
}

function follow() {
  const topics = [...new Set(regions().flatMap(topicsOf))].sort();
  if (topics.join(" ") !== followed && socket.send({ type: "follow", topics })) followed = topics.join(" ");
}

const socket = connect("/ws/v1/live/", {
  silenceMs: 3 * PING_MS,
  onOpen() {
    followed = "";
    follow();
  },
  onMessage(message) {
    if (message.type === "pong") setServerTime(message.now_ms);
    // Refresh once on subscribing, because earlier changes sent this page no signal.
    if (message.type === "following") refresh();
    if (message.type === "changed") signal(message.topic);
  },
  // A socket that fails to connect does not say why, so a fetch finds out whether the session has ended.
  onClose: () => refresh([document.getElementById("sidebar")]),
});

setInterval(() => socket.send({ type: "ping" }), PING_MS);
document.addEventListener("pointermove", ({ target }) => {
  pointed = { rows: target.closest?.(".list tbody") ?? null, at: performance.now() };
});
setInterval(refreshDue, 250);
document.addEventListener("visibilitychange", () => refresh([]));
