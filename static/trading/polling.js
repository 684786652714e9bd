// Asks the server again for figures that it works out: often while the market moves, and seldom while it is still.

import { paced } from "./dom.js";

const REST_MS = 250;
const STILL_MS = 5000; // Time, the underlying and the rate change the figures too.
const SHARED_MS = 1000; // An answer may be this old: SHARED_S in valuing.py.

/** Returns `now()`, for a change of what is wanted, and `moved()`, for a change in the market. A hidden tab rests. */
export function poll(job, everyMs) {
  let askedAt = -Infinity;
  let movedAt = -Infinity;
  const now = paced(async () => {
    if (document.hidden) return;
    askedAt = performance.now();
    await job();
  }, REST_MS);
  setInterval(() => {
    if (askedAt < movedAt + SHARED_MS || performance.now() - askedAt >= STILL_MS) now();
  }, everyMs);
  document.addEventListener("visibilitychange", now);
  return { now, moved: () => (movedAt = performance.now()) };
}
