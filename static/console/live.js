// Live regions: elements that fetch themselves again when the server says that their topic changed.

import { aims } from "./aim.js";
import { drawTimes, setServerTime } from "./clock.js";
import { morph } from "./morph.js";
import { deaden } from "./presses.js";
import { connect, reload, setStale } from "./socket.js";
import { catchUp, isInView, setHeld, steadily } from "./steady.js";

const MIN_GAP_MS = 500;
const SAFETY_NET_S = 30; // Refresh this often even with no signal, because Redis may lose one.
const GONE_CARD_MS = 8000; // A tablet cannot tell where a finger is going, so there a card that has gone stays this long.
const PING_MS = 4000;
const ROUNDING_MS = 5;

const due = new Set();
const inFlight = new WeakSet();
const signalled = new WeakSet();
const fetchedAt = new WeakMap();
const goneAt = new WeakMap();
const touchOnly = matchMedia("(hover: none)");
let fetching = false;
let followed = "";
const [arrival] = performance.getEntriesByType("navigation");
// Whether the server made this page when it was asked for, and the page has yet to subscribe. Back may show an old copy.
let justMade = Boolean(arrival?.transferSize) && arrival.type !== "back_forward";

const regions = () => [...document.querySelectorAll("[data-live], [data-every]")];
const topicsOf = (region) => (region.dataset.live ?? "").split(" ").filter(Boolean);
const waitedS = (region) => (performance.now() - (fetchedAt.get(region) ?? 0)) / 1000;
const sourceOf = (region) => region.dataset.src ?? location.href;
const ready = () => [...due].filter((region) => !document.hidden || "awake" in region.dataset);

/** Fetch HTML and parse it. Null when the server refuses; a reload when the session has ended. */
export async function fetchPage(url, options = {}) {
  const pinned = document.querySelector("[data-pinned]")?.dataset.pinned;
  const response = await fetch(url, { ...options, headers: { "X-Fragment": "1", ...(pinned && { "X-Pinned": pinned }) } });
  if (response.status === 401) reload();
  return response.ok ? new DOMParser().parseFromString(await response.text(), "text/html") : null;
}

/** Bring these regions up to date, or all of them. Regions with one source share one request. */
export async function refresh(wanted = regions()) {
  for (const region of wanted) due.add(region);
  if (fetching) return;
  fetching = true;
  while (ready().length) {
    const batch = Map.groupBy(ready(), sourceOf);
    const startedAt = performance.now();
    for (const region of ready()) {
      signalled.delete(region);
      due.delete(region);
    }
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
    if (fresh) show(region, fresh, url);
  }
}

/** Bring a region up to date, but for what someone is aiming at. That follows when they move away. */
function show(region, fresh, url) {
  if (!region.isConnected || url !== sourceOf(region)) return setHeld(region);
  const aimed = aims();
  let behind = false;
  const lag = () => (behind = true);
  const hold = { pins: (node) => aimed.some((aim) => node.contains(aim)), lingers, lag, keep: (node) => lag() && deaden(node) };
  steadily(() => {
    morph(region, fresh, hold);
    drawTimes();
    region.dispatchEvent(new CustomEvent("live:updated", { bubbles: true }));
  });
  setHeld(region, behind && (() => show(region, fresh, url)));
}

function lingers(node) {
  if (!touchOnly.matches || !node.dataset?.gone || !isInView(node)) return false;
  if (!goneAt.has(node)) {
    goneAt.set(node, performance.now());
    setTimeout(catchUp, GONE_CARD_MS + MIN_GAP_MS);
  }
  return performance.now() - goneAt.get(node) < GONE_CARD_MS;
}

/** A region with a `data-gap` keeps its signal until the gap has passed, so the last change is never missed. */
function isDue(region) {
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
  if (topics.join(" ") !== followed && socket.send({ type: "follow", topics, quiet: justMade })) followed = topics.join(" ");
}

/** For scripts that must hear of a change in a hidden tab too. With no topic, anything may have changed. */
const announce = (topic) => document.dispatchEvent(new CustomEvent("live:signal", { detail: topic }));

/** Changes before a subscription sent this page no signal. So refresh all but what has been quiet since it was asked for. */
function subscribed(quietMs) {
  const known = justMade && quietMs;
  justMade = false;
  if (!known) {
    refresh();
    return announce();
  }
  // The first clock may stop while the computer sleeps, and the second may be set back.
  const ageMs = Math.max(performance.now(), Date.now() - performance.timeOrigin) - arrival.requestStart;
  const changed = Object.keys(quietMs).filter((topic) => quietMs[topic] <= ageMs + ROUNDING_MS);
  const cameWhole = ({ dataset }) => !dataset.src || "whole" in dataset;
  refresh(regions().filter((region) => !cameWhole(region) || topicsOf(region).some((topic) => changed.includes(topic))));
  changed.forEach(announce);
}

const socket = connect("/ws/v1/live/", {
  silenceMs: 3 * PING_MS,
  onOpen() {
    followed = "";
    follow();
  },
  onMessage(message) {
    if (message.type === "pong") setServerTime(message.now_ms);
    if (message.type === "following") subscribed(message.quiet_ms);
    if (message.type === "changed") {
      signal(message.topic);
      announce(message.topic);
    }
  },
  // A socket that fails to connect does not say why, so a fetch finds out whether the session has ended.
  onClose() {
    justMade = false;
    refresh([document.getElementById("sidebar")]);
  },
});

setInterval(() => socket.send({ type: "ping" }), PING_MS);
document.addEventListener("list:filtered", ({ target }) => setHeld(document.getElementById(target.dataset.filters)));
setInterval(refreshDue, 250);
document.addEventListener("visibilitychange", () => refresh([]));
