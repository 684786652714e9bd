// Pulls, cancellations and the kill switch. Each is tried until the exchange confirms it, from whichever page is open.
//
// A record's `state` is trying, refused (trying again cannot help), lapsed (no page was open to try), done, or late
// (done after something newer was entered). Events on the document: `withdrawal:asked` and `withdrawal:done`.

import { api } from "../console/api.js";
import { nowMs, timeOfDay } from "../console/clock.js";
import { toast } from "../console/toast.js";
import { sentence } from "./format.js";
import { KINDS, reaches } from "./withdrawal-kinds.js";
import * as store from "./withdrawal-store.js";

const ALARM_MS = 1500;
const RETRY_MS = 1000;
const UNANSWERED_RETRY_MS = 5000; // Just longer than the server waits for the engine.
const LISTEN_MS = 15_000; // A try that has been repeated may yet succeed. A browser has only six connections to a host.
const LAPSE_MS = 120_000; // A hidden tab's timers may run only once a minute.
const HELP = "a colleague or a Floor Official can pull your kill switch.";
export const SIGNED_OUT = `You are signed out. Sign in again to finish it. If you cannot, ${HELP}`;

/** Empty on the pages that are shown before signing in. */
export const { user, quoter } = store.viewer();
let lastToast = null;
const inFlight = new Set();
const entries = new Set(); // For each order or quote on its way, the withdrawals asked for since it left.

export const records = () => store.all().filter((record) => (user ? record.user === user : isOpen(record)));
export const isOpen = (record) => ["trying", "refused", "lapsed"].includes(record?.state);
export const isOverdue = (record) => Boolean(record.why || record.wasRefused) || Date.now() - record.askedAt > ALARM_MS;
const announce = (type, detail) => document.dispatchEvent(new CustomEvent(`withdrawal:${type}`, { detail }));

/** See withdrawal-kinds.js for `scope`. */
export function withdraw(scope) {
  const id = [user, scope.kind, scope.series ?? scope.root ?? scope.number ?? scope.participant].join(" ");
  const first = isOpen(store.get(id)) ? store.get(id) : { askedAt: Date.now(), time: timeOfDay(nowMs()) };
  for (const meanwhile of entries) meanwhile.push(scope);
  lastToast?.remove(); // It would be read as the answer to this one.
  announce("asked", scope);
  attempt({ ...first, id, user, scope, state: "trying" });
}

/** Run `send`, which enters an order or quotes in `scope`, unless a withdrawal that is still open would take them too. */
export async function enter(scope, send) {
  const open = records().find((record) => isOpen(record) && reaches(record.scope, scope));
  if (open) {
    const { name } = KINDS[open.scope.kind];
    throw new Error(`Not sent: your ${name} of ${open.time} is not confirmed yet, and would take this too. Wait for it, or press Stop trying.`);
  }
  records().filter(({ state }) => state === "done").forEach(store.remove);
  const meanwhile = [];
  entries.add(meanwhile);
  store.noteEntry();
  try {
    return await send();
  } finally {
    entries.delete(meanwhile);
    // A withdrawal that was asked for later may have arrived first.
    meanwhile.filter((each) => reaches(each, scope)).forEach(withdraw);
  }
}

async function attempt(record) {
  const triedAt = Date.now();
  const { id, scope, askedAt } = record;
  store.save({ ...record, triedAt, nextAt: triedAt + UNANSWERED_RETRY_MS });
  inFlight.add(id);
  // With the key, a cancellation whose answer was lost is not refused as that of an unknown order.
  const headers = scope.kind === "order" ? { "Idempotency-Key": `cancel ${scope.number} ${askedAt}` } : {};
  try {
    succeeded(record, triedAt, await api("POST", ...KINDS[scope.kind].request(scope), headers, LISTEN_MS));
  } catch (error) {
    if (store.get(id)?.triedAt === triedAt && isOpen(store.get(id))) failed(store.get(id), error);
  } finally {
    inFlight.delete(id);
  }
}

function succeeded(record, triedAt, answer) {
  const current = store.get(record.id);
  const overtaken = store.enteredAt() > triedAt;
  const said = KINDS[record.scope.kind].done(record.scope, answer);
  if (isOpen(current) && overtaken) return store.save({ ...current, state: "trying", nextAt: Date.now() });
  if (current && !isOpen(current) && !overtaken) return;
  const late = overtaken && record.scope.kind !== "order";
  const quiet = !late && !isOverdue(record) && Boolean(document.getElementById("toasts")) && !document.querySelector(":modal");
  store.save({ ...record, state: late ? "late" : "done", said, quiet, doneTime: timeOfDay(nowMs()) });
  if (quiet) {
    lastToast?.remove();
    lastToast = toast(said);
  }
  announce("done", record.scope);
}

function failed(record, error) {
  const { status, code, message, unknown } = error;
  if (unknown || status === 429) {
    return store.save({ ...record, why: code ? message : "No answer came.", nextAt: Date.now() + RETRY_MS });
  }
  if (code === "unknown_order") {
    store.remove(record);
    announce("done", record.scope);
    return toast(sentence(message), "warn");
  }
  const why = status === 401 ? SIGNED_OUT : `${sentence(message)} Reload the page to try again. If that fails, ${HELP}`;
  store.save({ ...record, state: "refused", why });
}

/** After a long gap, what stands may have been entered since, by a program or elsewhere. So the person decides. */
export function retryDue() {
  for (const record of records().filter(({ state, nextAt }) => user && state === "trying" && nextAt <= Date.now())) {
    if (Date.now() - record.nextAt > LAPSE_MS) store.save({ ...record, state: "lapsed" });
    else attempt(record);
  }
}

// A new page may have a new sign-in, and the old page's requests will never be heard of.
for (const record of records().filter(({ state }) => user && state === "refused")) {
  store.save({ ...record, state: "trying", why: "", wasRefused: true, nextAt: record.triedAt });
}
addEventListener("pagehide", () => {
  for (const record of records()) if (inFlight.has(record.id)) store.save({ ...record, nextAt: Date.now() });
});
