// The desk's ways out: pull the quotes in this class or in all, or pull the kill switch.

import { focus, viewer } from "./focus.js";
import { letterOf, takesLetters } from "./keys.js";
import { quoteEvents, quotesChanged, root } from "./own-quotes.js";
import { ask } from "./question.js";
import { withdraw } from "./withdrawals.js";

const pullClass = () => withdraw({ kind: "quotes", root });
const pullAll = () => withdraw({ kind: "quotes" });

async function kill() {
  const { participant } = viewer;
  const question = {
    title: `Pull the kill switch of ${participant}?`,
    reasons: ["Every order and quote is cancelled, in every class. Nothing can be entered, by hand or by a program."],
    effect: "You cannot undo it: only a Floor Official, Market Surveillance or the operator can lift it.",
    yes: "Cancel everything and block entry",
    no: "Go back",
  };
  if (await ask(question)) withdraw({ kind: "kill", participant, reason: "Pulled from the desk." });
}

document.addEventListener("keydown", (event) => {
  const pull = { p: pullClass, x: pullAll }[letterOf(event)];
  if (!pull || takesLetters(event.target)) return;
  event.preventDefault();
  pull();
});
document.addEventListener("click", ({ target }) => {
  const { does } = target.closest("[data-does]")?.dataset ?? {};
  ({ "pull-class": pullClass, "pull-all": pullAll, kill })[does]?.();
  document.querySelectorAll("#kill-switch details[open]").forEach((details) => (details.open = details.contains(target)));
});
document.addEventListener("withdrawal:done", quotesChanged);
quoteEvents.addEventListener("sent", () => focus.reload());
