// Confirms, previews and filters forms without loading a page, and stops a double click from sending one twice.

import { meaning } from "./aim.js";
import { drawTimes } from "./clock.js";
import { fetchPage } from "./live.js";
import { morph, morphChildren } from "./morph.js";
import { CHANGED } from "./presses.js";
import { toast } from "./toast.js";

const TYPING_PAUSE_MS = 200;
const BUSY_MS = 4000; // A form that answers with a download leaves the page in place.
const pending = new WeakMap();

/** Resolves to whether the person agreed. */
export function confirmed(question, label = "Confirm") {
  const dialog = document.getElementById("confirm");
  dialog.querySelector("p").textContent = question;
  dialog.querySelector(".primary").textContent = label;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

function query(form) {
  const typed = [...new FormData(form)].filter(([name, value]) => name !== "csrfmiddlewaretoken" && value !== "");
  return new URLSearchParams(typed.filter(([, value]) => typeof value === "string"));
}

async function preview(form, signal) {
  const url = form.dataset.preview;
  const page = await ("previewPost" in form.dataset
    ? fetchPage(url, { signal, method: "POST", body: new FormData(form) })
    : fetchPage(`${url}${url.includes("?") ? "&" : "?"}${query(form)}`, { signal }));
  const target = document.getElementById(form.dataset.into);
  if (page) morphChildren(target, page.getElementById(form.dataset.into) ?? page.body);
  else target.textContent = "No preview is available.";
  form.dispatchEvent(new CustomEvent("form:previewed"));
}

async function filter(form, signal) {
  history.replaceState(null, "", `?${query(form)}`);
  const page = await fetchPage(location.href, { signal });
  if (page) morph(document.getElementById(form.dataset.filters), page.getElementById(form.dataset.filters));
  form.dispatchEvent(new CustomEvent("list:filtered", { bubbles: true }));
}

function afterPause(form) {
  const job = form.dataset.preview ? preview : filter;
  pending.get(form)?.abort();
  pending.set(form, new AbortController());
  const { signal } = pending.get(form);
  setTimeout(async () => {
    try {
      if (!signal.aborted) await job(form, signal).then(drawTimes);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }, TYPING_PAUSE_MS);
}

document.addEventListener("input", ({ target }) => {
  if (target.form?.matches("[data-preview], [data-filters]")) afterPause(target.form);
});
document.querySelectorAll("main form[data-preview]").forEach(afterPause);

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-fills]");
  if (!button) return;
  const field = document.getElementById(button.dataset.fills);
  field.value = button.value;
  field.focus();
  field.dispatchEvent(new Event("input", { bubbles: true }));
});

let agreed = null;
document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  if (submitter?.formTarget) return; // A preview in another tab leaves the form as it is.
  if (form.ariaBusy === "true") return event.preventDefault();
  const question = submitter?.dataset.confirm ?? form.dataset.confirm;
  if (question && agreed !== form) {
    event.preventDefault();
    const asked = meaning(submitter ?? form);
    if (!(await confirmed(question, submitter?.textContent))) return;
    if (!form.isConnected || asked !== meaning(submitter ?? form)) return toast(CHANGED, "warn");
    agreed = form;
    form.requestSubmit(submitter);
    agreed = null;
    return;
  }
  form.ariaBusy = "true";
  form.toggleAttribute("data-sent", true);
  setTimeout(() => (form.ariaBusy = null), BUSY_MS);
});
