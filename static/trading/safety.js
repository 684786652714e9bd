// On every page of someone who trades, and on the sign-in page: the panic key, and withdrawals that are still open.

import { drawAlarm } from "./pull-alarm.js";
import { isOpen, quoter, records, retryDue, withdraw } from "./withdrawals.js";

const TICK_MS = 200;
const PANIC_KEY = "F8";
const { killPage } = document.getElementById("safety").dataset;

function panic(event) {
  event.preventDefault();
  if (!event.repeat) withdraw({ kind: "quotes" });
}

// The switch is pulled as any withdrawal is. Only then is the form posted, for its answer: a second pull changes nothing.
function guardKillForm(form) {
  let waiting = false;
  let confirmed = false;
  form.addEventListener("submit", (event) => {
    const fields = new FormData(form);
    if (confirmed || !fields.has("participants")) return;
    event.preventDefault();
    waiting = true;
    for (const participant of fields.getAll("participants")) withdraw({ kind: "kill", participant, reason: fields.get("reason") });
  });
  form.addEventListener("input", () => (waiting = confirmed = false));
  document.addEventListener("withdrawal:done", ({ detail }) => {
    if (!waiting || detail.kind !== "kill" || records().some(isOpen)) return;
    confirmed = true;
    form.requestSubmit();
  });
}

if (quoter) {
  addEventListener("keydown", (event) => event.key === PANIC_KEY && panic(event), true);
  document.getElementById("panic")?.addEventListener("click", panic);
}
if (location.pathname === killPage) document.querySelectorAll("main form:has([name=participants])").forEach(guardKillForm);

function tick() {
  retryDue();
  drawAlarm();
}

tick();
setInterval(tick, TICK_MS);
// A hidden tab's timers are slowed, but it hears at once of what another tab has stored.
addEventListener("storage", drawAlarm);
