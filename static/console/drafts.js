// Keeps what is typed into any posted form until the server accepts that form: see docs/guides/live-pages.md.
//
// A draft has an entry for each field that was changed, with the value that the server had filled it with (`base`).
// A form is sent with its draft's id, and the server answers an accepted one with a cookie that names that id.

import { nowMs } from "./clock.js";
import { address, fieldsOf, isKept, keyOf, same, targetOf, versionOf } from "./draft-fields.js";
import { formNote, strayNote } from "./draft-notes.js";
import * as store from "./draft-store.js";

const MAX_STRAYS_SHOWN = 3;
const states = new WeakMap();
let writing = false;
let sending = null;

const keptForms = () => [...document.forms].filter(isKept);
const newId = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);
const isTyped = ({ isChoice, text }) => !isChoice && text.trim() !== "";
const faceOf = (form) => `${keyOf(form)} ${versionOf(form)}`;

/** Write into fields, without taking that for typing. */
function quietly(job) {
  writing = true;
  job();
  writing = false;
}

const reset = (form) => quietly(() => fieldsOf(form).forEach((field) => field.write(field.served)));

function record(form, name) {
  const state = states.get(form);
  const field = state && fieldsOf(form).get(name);
  if (!field) return;
  const entries = { ...state.draft?.entries };
  const { value, label, text, isChoice } = field;
  // A form that comes back refused is filled with what was sent, which is not what the server has stored.
  const base = (state.refused && entries[name]?.base) || field.served;
  if (same(value, base)) delete entries[name];
  else entries[name] = { name, value, base, label, text, isChoice, version: versionOf(form), subject: form.dataset.draftFor };
  const page = (state.refused && state.draft?.page) || address(location.href);
  state.draft = { key: state.key, id: newId(), at: nowMs(), page, entries };
  // Ticks and choices alone are not worth a draft, and some of them act at a press.
  if (Object.values(entries).some((entry) => !entry.isChoice)) store.save(state.draft);
  else store.remove(state.key);
}

/** Why this entry must not go back into the form unasked, if it must not. */
function objection(form, entry, field, hasPrices) {
  if (!field) return "gone";
  if (field.isPrice) return "price";
  if (!same(entry.base, field.served)) return "changed";
  if (entry.subject !== form.dataset.draftFor) return "elsewhere";
  return !field.isProse && (hasPrices || entry.version !== versionOf(form)) ? "unsure" : "";
}

function restore(form, state) {
  const fields = fieldsOf(form);
  const hasPrices = [...fields.values()].some((field) => field.isPrice);
  const isMissing = ({ name, value, base }) => {
    const served = fields.get(name)?.served;
    return state.refused ? same(base, served) : !same(value, served);
  };
  const missing = Object.values(state.draft.entries).filter(isMissing);
  if (!missing.length) return;
  const held = Map.groupBy(missing, (entry) => objection(form, entry, fields.get(entry.name), hasPrices));
  const restored = held.get("") ?? [];
  held.delete("");
  const write = (entries) => quietly(() => entries.forEach(({ name, value }) => fieldsOf(form).get(name)?.write(value)));
  write(restored);
  state.note = formNote(state.draft, {
    restored: restored.length > 0,
    held,
    use(entries) {
      write(entries);
      for (const { name } of entries) record(form, name);
    },
    discard() {
      store.remove(state.key);
      open(form);
      form.querySelector("textarea, input:not([type=hidden])")?.focus();
    },
  });
  (form.querySelector(".body:has([name])") ?? form).prepend(state.note);
  form.closest("details")?.toggleAttribute("open", true);
}

/** Start on a form, or start afresh on one that has come to be about something else. */
function open(form, refusedDraft) {
  if (states.has(form)) reset(form);
  states.get(form)?.note?.remove();
  const key = refusedDraft?.key ?? keyOf(form);
  const state = { key, face: faceOf(form), draft: store.load(key), refused: Boolean(refusedDraft) };
  states.set(form, state);
  if (state.draft) restore(form, state);
}

function openNew() {
  for (const form of keptForms()) {
    form.setAttribute("autocomplete", "off"); // Or Back would refill it unannounced, even with what was accepted.
    if (states.get(form)?.face !== faceOf(form)) open(form);
  }
}

/** The page that answers a post shows the same form again, though it may be drawn quite differently. */
function takeOverRefused() {
  const draft = store.all().find(({ id }) => id === document.documentElement.dataset.posted);
  const asksForIt = (form) => Object.keys(draft.entries).some((name) => fieldsOf(form).has(name));
  const form = draft && keptForms().find((each) => targetOf(each) === address(location.href) && asksForIt(each));
  if (form) open(form, draft);
}

function showStrays() {
  if (document.querySelector("[data-form-in-other-tab]")) return; // A preview has the address of the form that it shows.
  const shown = keptForms().map((form) => states.get(form).key);
  const strays = store.all().filter(({ page, key }) => page === address(location.href) && !shown.includes(key));
  for (const draft of strays.slice(0, MAX_STRAYS_SHOWN)) {
    const typed = Object.values(draft.entries).filter(isTyped);
    const note = strayNote(draft, typed, () => (store.remove(draft.key), note.remove()));
    if (typed.length) document.querySelector("main > .intro").after(note);
  }
}

document.addEventListener("input", ({ target }) => writing || record(target.form, target.name));
document.addEventListener("live:updated", openNew);

// On the window, to come after every listener that may stop the form. A preview in another tab sends nothing for good.
addEventListener("submit", ({ target: form, submitter, defaultPrevented }) => {
  sending = defaultPrevented || submitter?.formTarget ? null : form;
  if (sending?.matches("[data-signs-out]")) store.removeAll();
});

addEventListener("formdata", ({ target: form, formData }) => {
  const draft = form === sending && states.get(form)?.draft;
  sending = null;
  if (!draft || !store.load(draft.key)) return;
  store.save({ ...draft, sent: true });
  formData.set("draft_id", draft.id);
}, true);

addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  store.tidy();
  for (const form of keptForms()) open(form);
});

store.tidy();
takeOverRefused();
openNew();
showStrays();
