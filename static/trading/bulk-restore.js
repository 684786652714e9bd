// Restoring pulled quotes. A button asks for it with data-restore="ROOT", or with no value for every class.

import { timeOfDay } from "../console/console.js";
import { dialog, focusSend, open, preview } from "./bulk-dialog.js";
import { words } from "./format.js";

const REASONS = { requested: "you pulled them", risk: "a limit tripped", kill: "the kill switch", disconnect: "a connection dropped" };
const choice = document.querySelector("#bulk-restore select");

export function restore(root) {
  choice.replaceChildren();
  const request = () => ["quotes/restore/preview/", { ...(root && { class: root }), ...(choice.value && { pull: Number(choice.value) }) }];
  open(root ? `Restore my quotes in ${root}` : "Restore my quotes in every class of a pull", "bulk-restore", root, request);
  focusSend();
}

function option({ id, at, reason, classes, series }) {
  const reach = series ? ` · ${series} series` : classes > 1 ? ` · ${classes} classes` : "";
  return new Option(`${timeOfDay(Date.parse(at))} · ${REASONS[reason] ?? words(reason)}${reach}`, id);
}

dialog.addEventListener("previewed", ({ detail: { pull, pulls } }) => {
  choice.replaceChildren(...pulls.map(option));
  choice.value = pull;
});
choice.addEventListener("change", preview);
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-restore]");
  if (button) restore(button.dataset.restore);
});
