// The dialog that shows a preview of quotes in bulk, and sends it. Only the preview that is on show can be sent.

import { api, toast } from "../console/console.js";
import { Choices, outcomeTabs, quotesCount, summary, tableRow } from "./bulk-rows.js";
import { paced, setText } from "./dom.js";
import { enter } from "./withdrawals.js";

const TYPING_REST_MS = 250;
const READING_MS = 400; // A press that comes sooner was on its way before the preview could be seen.
const part = (name) => document.getElementById(`bulk-${name}`);
const [sendButton, heldBox] = [part("send"), part("held").firstElementChild];

/** Events: `previewed`, with the answer, and `sent`. */
export const dialog = part("quotes");
const body = dialog.querySelector("tbody");

let request = null; // Gives [path, body] for the terms as they are now, or throws what is wrong with them.
let root = ""; // Empty for many classes.
let turn = 0; // Rises whenever what is on show goes out of date.
let choices = null;
let shown = null; // The page that is drawn, and the outcome that it is narrowed to.
let shownAt = 0;
let sending = false;

function say(text, tone) {
  setText(part("summary"), text);
  part("summary").className = `note ${tone}`;
}

function drawChoices() {
  const going = choices && !sending ? choices.count() : 0;
  sendButton.ariaDisabled = String(!going);
  sendButton.className = going && choices.meeting ? "danger" : "primary";
  setText(sendButton, sending ? "Sending…" : going ? `Send ${quotesCount(going)}` : "Send");
  const held = choices?.preview.held;
  part("held").classList.toggle("is-unused", !held);
  heldBox.checked = Boolean(choices?.all);
  setText(part("held").lastElementChild, held ? `Also send the ${quotesCount(held)} left out` : "");
  if (!choices) return;
  const [sentences, tone] = summary(choices);
  say(sentences.join(" "), tone);
}

function drawPage(answer, outcome = "") {
  shown = answer && { answer, outcome };
  body.replaceChildren(...(answer?.results.map((row) => tableRow(row, choices, drawChoices)) ?? []));
  for (const tab of part("outcomes").children) tab.ariaPressed = String(tab.value === outcome);
  setText(part("page"), answer ? `Page ${answer.page} of ${answer.pages}` : "");
  part("previous").disabled = !(answer?.page > 1);
  part("next").disabled = !(answer?.page < answer?.pages);
}

function show(answer) {
  choices = answer && new Choices(answer);
  shownAt = performance.now();
  dialog.classList.remove("is-stale");
  part("outcomes").replaceChildren(...(answer ? outcomeTabs(answer) : []));
  drawPage(answer);
  body.closest(".scroll").scrollTop = 0;
  drawChoices();
}

const load = paced(async () => {
  const asked = turn;
  if (!dialog.open) return;
  try {
    const answer = await api("POST", ...request());
    if (asked !== turn) return;
    show(answer);
    dialog.dispatchEvent(new CustomEvent("previewed", { detail: answer }));
  } catch (error) {
    if (asked !== turn) return;
    show(null);
    say(error.code || error.typed ? error.message : "The exchange did not answer. Nothing was sent. Preview again.", "warn");
  }
}, TYPING_REST_MS);

/** Drop the preview on show, and make one of the terms as they are now. */
export function preview() {
  turn += 1;
  choices = null;
  dialog.classList.add("is-stale");
  drawChoices();
  say("Working out the effect…", "info");
  load();
}

/** `terms` is the id of the controls to show. */
export function open(title, terms, inRoot, requestOf) {
  [root, request] = [inRoot, requestOf];
  setText(part("title"), title);
  for (const each of dialog.querySelectorAll(".bulk-terms")) each.hidden = each.id !== terms;
  show(null);
  dialog.showModal();
  preview();
}

export const focusSend = () => sendButton.focus();

async function turnTo(page, outcome) {
  if (!choices || sending) return;
  const asked = turn;
  const query = new URLSearchParams({ preview: choices.preview.preview, page, ...(outcome && { outcome }) });
  try {
    const answer = await api("GET", `quotes/bulk/rows/?${query}`);
    if (asked !== turn) return;
    if (answer.done !== choices.preview.done) return show(answer);
    drawPage(answer, outcome);
    body.closest(".scroll").scrollTop = 0;
  } catch (error) {
    if (asked === turn) say(error.code ? error.message : "The exchange did not answer. Try again.", "warn");
  }
}

async function send() {
  if (sending || !choices?.count() || performance.now() - shownAt < READING_MS) return;
  const asked = (turn += 1);
  const sent = choices;
  sending = true;
  drawChoices();
  const answer = await enter({ kind: "quotes", root }, () => api("POST", "quotes/bulk/send/", sent.body)).catch((error) => error);
  sending = false;
  const inView = dialog.open && asked === turn;
  if (answer instanceof Error) {
    drawChoices();
    const why = answer.unknown ? "No answer came, so the quotes may have been sent. Press Send again: they cannot go twice." : answer.message;
    (inView ? say : toast)(why, "bad");
  } else {
    const [sentences, tone] = summary(new Choices(answer));
    if (inView) show(answer);
    else drawChoices();
    // A send with nothing to report needs no further press.
    if (inView && tone === "good" && !answer.traded && !answer.notes.length) dialog.close();
    if (!inView || !dialog.open) toast(sentences.join(" "), tone);
  }
  dialog.dispatchEvent(new Event("sent"));
}

sendButton.addEventListener("click", send);
dialog.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
dialog.addEventListener("close", () => (turn += dialog.open ? 0 : 1));
// A pull outdates the preview, and whatever is said of the pull must not be hidden behind it.
document.addEventListener("withdrawal:asked", () => dialog.close());
part("close").addEventListener("click", () => dialog.close());
part("again").addEventListener("click", preview);
part("previous").addEventListener("click", () => turnTo(shown.answer.page - 1, shown.outcome));
part("next").addEventListener("click", () => turnTo(shown.answer.page + 1, shown.outcome));
part("outcomes").addEventListener("click", ({ target }) => target.closest("button") && turnTo(1, target.closest("button").value));
heldBox.addEventListener("change", () => {
  choices.setAll(heldBox.checked);
  drawPage(shown.answer, shown.outcome);
  drawChoices();
});
