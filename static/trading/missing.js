// The chain's filter "Missing my quote".

import { paced } from "./dom.js";
import { feed } from "./feed.js";
import { quoteEvents, root } from "./own-quotes.js";

const REST_MS = 200;
const EVERY_MS = 1500;

export function offerMissing(chain, editor) {
  let missing = [];
  const load = paced(async () => {
    if (chain.showing !== "missing" || !editor.form.hidden) return;
    const answer = await feed.ask("duty", { class: root });
    if (answer.missing.join() === missing.join()) return;
    missing = answer.missing;
    chain.refilter();
  }, REST_MS);

  chain.subsets.missing = () => missing;
  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-does=missing]")) return;
    event.preventDefault();
    chain.showOnly("missing");
    load();
  });
  document.getElementById("chain-filters").addEventListener("input", load);
  quoteEvents.addEventListener("sent", load);
  setInterval(load, EVERY_MS);
}
