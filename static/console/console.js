// Loaded on every page. Pages ask for behaviour with attributes:
//
//   id="x" data-live="topic other"   fetch the page again when a topic changes, and update the element with this id
//     data-src="url"                 fetch this address instead; its answer holds an element with the same id
//     data-whole                     the page came with all that data-src gives, so it need not be fetched at once
//     data-every="2"                 also every so many seconds
//     data-gap="2"                   on a signal, no sooner than so many seconds after the last fetch
//     data-awake                     also while the tab is hidden
//     data-key="x"                   inside a region: what identifies this element among its siblings
//     data-gone="Sentence."          inside a region: a card, and what it says if it goes while someone is on it
//     data-drifts                    on a hidden input: a change in its value is no change in what the form does
//     data-keep, data-flash          inside a region: leave this element alone; flash when its text changes
//   form data-preview="url" data-into="id"   as the form changes, GET url?fields and show the answer in that element
//     data-preview-post                      post the fields instead, when they may be too long for an address
//   form or button data-confirm="Question?"  ask before posting
//   form or field data-no-draft              do not keep what is typed here; see drafts.js
//   field data-prices                        it holds prices, so a draft of it is shown and never put back
//   form data-draft-for="x"                  text that was typed for another x is offered, and not put back unasked
//   data-pinned="x"                          every live fetch of this page sends x back, in the header X-Pinned
//   data-countdown="ms", data-age="ms"       tick in exchange time
//   button data-copy="id"                    copy that element's text, or without an id the text before the button
//   button data-fills="id" value="x"         put that value in that field
//
// Scripts import the rest from here. Charts are in chart.js. What changes the page unasked goes through steady.js.

import "./picker.js";
import "./selection.js";
import "./drafts.js";
import { toast } from "./toast.js";

export { api } from "./api.js";
export { duration, nowMs, timeOfDay, timeOrDay } from "./clock.js";
export { confirmed } from "./forms.js";
export { refresh } from "./live.js";
export { flash } from "./morph.js";
export { connect, setStale } from "./socket.js";
export { toast };

// The sidebar counts the work that is waiting. A tablet hides the sidebar, so there a toast announces a rising count.
const sidebar = document.getElementById("sidebar");
const readCounts = () =>
  new Map([...sidebar.querySelectorAll("[data-count]")].map(({ dataset }) => [dataset.label, Number(dataset.count)]));
let counts = readCounts();
sidebar.addEventListener("live:updated", () => {
  const before = counts;
  counts = readCounts();
  for (const [label, count] of counts) {
    if (count > (before.get(label) ?? 0) && !sidebar.offsetWidth) toast(`${label}: ${count} waiting.`, "info");
  }
});

function switchTheme() {
  const { dataset } = document.documentElement;
  dataset.theme = dataset.theme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", dataset.theme);
  document.dispatchEvent(new Event("theme:changed"));
}

function showMenu(open) {
  document.querySelector("[data-menu]").ariaExpanded = document.body.classList.toggle("menu-open", open);
}

async function copy(source) {
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent.trim());
    toast("Copied.");
  } catch {
    toast("The text is selected. Press Ctrl+C to copy it.", "info");
  }
}

function stepThroughHits(event) {
  const stops = [...document.querySelectorAll("#finder, #found a")];
  const step = event.key === "ArrowDown" ? 1 : -1;
  stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
  event.preventDefault();
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-theme-switch]")) switchTheme();
  if (target.closest("[data-menu]")) showMenu();
  else if (!target.closest("#sidebar")) showMenu(false);
  if (!target.closest(".account")) document.querySelector(".account").open = false;
  const copier = target.closest("[data-copy]");
  if (copier) copy(document.getElementById(copier.dataset.copy) ?? copier.previousElementSibling);
});

document.addEventListener("keydown", (event) => {
  const inFinder = event.target.closest(".finder");
  if (event.key === "/" && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    document.getElementById("finder").focus();
  } else if (inFinder && ["ArrowDown", "ArrowUp"].includes(event.key)) {
    stepThroughHits(event);
  } else if (event.key === "Escape") {
    if (inFinder) event.target.blur();
    showMenu(false);
    document.querySelector(".account").open = false;
  }
});
