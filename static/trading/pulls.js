// Pulling the market maker's quotes, in this class or in all.

import { api } from "../console/console.js";
import { typing } from "./dom.js";
import { quotesChanged, root } from "./own-quotes.js";
import { attempt } from "./side.js";

async function pull(scope, where) {
  await attempt(() => api("POST", "quotes/cancel/", scope), () => `Your quotes are pulled ${where}.`);
  quotesChanged();
}

const pullClass = () => pull({ class: root }, `in ${root}`);
const pullAll = () => pull({}, "in every class");

document.addEventListener("keydown", (event) => {
  if (typing(event) || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key.toLowerCase() === "x") pullAll();
  else if (event.key === "p") pullClass();
});
document.addEventListener("click", (event) => {
  const { does } = event.target.closest("[data-does]")?.dataset ?? {};
  if (does === "pull-all") pullAll();
  else if (does === "pull-class") pullClass();
});
