// Says, over everything else and in the tab's title, that a withdrawal has not gone through. And then that it has.

import { markTitle } from "../console/title.js";
import { element } from "./dom.js";
import { ask } from "./question.js";
import { KINDS } from "./withdrawal-kinds.js";
import * as store from "./withdrawal-store.js";
import { isOpen, isOverdue, records, SIGNED_OUT, user, withdraw } from "./withdrawals.js";

const DONE_SHOWN_MS = 30_000;

const button = (label, onclick) => Object.assign(element("button", "", label), { type: "button", onclick });
const lines = Object.assign(element("div", "pull-alarm-lines"), { role: "alert" });
const again = button("Try now", () => records().filter(isOpen).forEach(({ scope }) => withdraw(scope)));
const stop = button("Stop trying…", giveUp);
const dismiss = button("Dismiss", () => records().filter((record) => !isOpen(record)).forEach(store.remove));
const alarm = Object.assign(element("aside", "", lines, element("div", "actions", again, stop, dismiss)), { id: "pull-alarm", popover: "manual" });
alarm.ariaLabel = "Pulls and cancellations";
document.body.append(alarm);
let drawn = { text: "[]", over: null };

async function giveUp() {
  const open = records().filter(isOpen);
  const reasons = open.map(({ scope }) => KINDS[scope.kind].stands(scope));
  if (await ask({ title: "Stop trying?", reasons, yes: "Leave them in the market", no: "Keep trying" })) open.forEach(store.remove);
}

function sentences(record) {
  const { scope, state, time, why, said, doneTime } = record;
  const { name, stands } = KINDS[scope.kind];
  if (state === "done") return [said, `The exchange confirmed it at ${doneTime}.`];
  if (state === "late") return [`Your ${name} of ${time} arrived late, at ${doneTime}.`, "It may have taken what you have entered since. Look, and enter it again."];
  const lapsed = "No page was open to finish it. Trying now also takes whatever has been entered since.";
  const next = { trying: `${why || "No answer has come."} This page keeps trying.`, refused: why, lapsed }[state];
  return [stands(scope), `Your ${name} of ${time} is not confirmed. ${user ? next : SIGNED_OUT}`];
}

function expire() {
  for (const record of records().filter(({ state }) => state === "done" && !document.hidden)) {
    if (!record.seenAt) store.save({ ...record, seenAt: Date.now() });
    else if (Date.now() - record.seenAt > DONE_SHOWN_MS) store.remove(record);
  }
}

export function drawAlarm() {
  expire();
  const open = records().filter((record) => isOpen(record) && isOverdue(record));
  const shown = [...open, ...records().filter((record) => !isOpen(record) && !record.quiet)];
  const said = shown.map(sentences);
  // A dialog that opens later would cover it, so it is then shown afresh.
  const [text, over] = [JSON.stringify(said), shown.length ? document.querySelector(":modal") : null];
  if (text === drawn.text && over === drawn.over) return;
  drawn = { text, over };
  const late = shown.some(({ state }) => state === "late");
  markTitle(alarm, open.length ? `${KINDS[open[0].scope.kind].title} ·` : late ? "PULLED LATE ·" : "", 100);
  lines.replaceChildren(...said.map(([headline, detail]) => element("p", "", element("strong", "", headline), " ", element("span", "", detail))));
  alarm.dataset.state = open.length ? "open" : late ? "late" : "done";
  again.hidden = !open.length || !user;
  stop.hidden = !open.length;
  dismiss.hidden = Boolean(open.length);
  alarm.togglePopover(false);
  alarm.togglePopover(Boolean(shown.length));
}
