// Exchange time: the server's clock, not this machine's. Drives the header, countdowns and ages.

const root = document.documentElement;
const [visit] = performance.getEntriesByType("navigation");
let offsetMs = Number(root.dataset.nowMs) - (Date.now() - performance.now() + (visit?.responseStart ?? 0));
const format = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone: root.dataset.zone });
const dayFormat = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: root.dataset.zone });

export const nowMs = () => Date.now() + offsetMs;

/** "09:30:00" for milliseconds since the epoch or an RFC 3339 string. */
export const timeOfDay = (at) => format.format(new Date(at));

/** The time of something today, and "23 Dec" for an earlier day's. */
export function timeOrDay(at) {
  const day = dayFormat.format(new Date(at));
  return day === dayFormat.format(nowMs()) ? timeOfDay(at) : day.replace(/ \d{4}$/, "");
}

export function setServerTime(serverMs) {
  offsetMs = serverMs - Date.now();
}

export function duration(ms) {
  const seconds = Math.max(0, Math.round(ms / 1000));
  const [minutes, hours, days] = [60, 3600, 86400].map((unit) => Math.floor(seconds / unit));
  if (days) return `${days}d ${hours % 24}h`;
  if (hours) return `${hours}h ${minutes % 60}m`;
  return minutes ? `${minutes}m ${String(seconds % 60).padStart(2, "0")}s` : `${seconds}s`;
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function drawTimes() {
  const now = nowMs();
  for (const clock of document.querySelectorAll("[data-clock]")) write(clock, timeOfDay(now));
  for (const age of document.querySelectorAll("[data-age]")) write(age, duration(now - age.dataset.age));
  for (const timer of document.querySelectorAll("[data-countdown]")) {
    const leftMs = timer.dataset.countdown - now;
    timer.classList.toggle("over", leftMs <= 0);
    write(timer, leftMs > 0 ? duration(leftMs) : (timer.dataset.over ?? "due"));
  }
}

drawTimes();
setInterval(drawTimes, 250);
