// Moving among a market maker's classes: the jump box. And the button that pulls its quotes in all of them.

import { confirmed } from "../console/console.js";
import { fetchPage } from "../console/live.js";
import { paced, typing } from "./dom.js";
import { withdraw } from "./withdrawals.js";

const TYPING_REST_MS = 120;
const jump = document.getElementById("jump");
const box = jump.elements.q;
const hits = jump.querySelector(".hits");
let cameFrom = null;

// Enter in the box submits the form, and the server picks the class, so it works before any hit has been drawn.
const loadHits = paced(async () => {
  const text = box.value.trim();
  const page = text && (await fetchPage(`${jump.action}?${new URLSearchParams({ q: text })}`).catch(() => null));
  hits.replaceChildren(...(page ? page.body.children : []));
  hits.hidden = !page;
}, TYPING_REST_MS);

box.addEventListener("input", loadHits);
hits.addEventListener("mousedown", (event) => event.preventDefault()); // Safari would blur the box, and hide the link.
jump.addEventListener("keydown", (event) => {
  // The desk's single keys pull quotes and fill the ticket, so nothing typed here may reach them.
  event.stopPropagation();
  if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    const stops = [box, ...hits.querySelectorAll("a")];
    stops.at((stops.indexOf(event.target) + (event.key === "ArrowDown" ? 1 : -1)) % stops.length).focus();
    event.preventDefault();
  } else if (event.key === "Escape") {
    box.value = "";
    hits.hidden = true;
    event.target.blur();
    cameFrom?.focus();
  } else if (event.key.length === 1) {
    box.focus();
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key.toLowerCase() !== "j" || typing(event) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  cameFrom = document.activeElement;
  box.focus();
  box.select();
});

document.getElementById("pull-all")?.addEventListener("click", async () => {
  if (await confirmed("Pull your quotes in every class? Your orders stay.", "Pull all quotes")) withdraw({ kind: "quotes" });
});
