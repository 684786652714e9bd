// A question that habit cannot answer: Enter and Esc go back, and going on takes a press of its own button.

import { element } from "./dom.js";
import { ignoreNextEnter } from "./keys.js";

const READING_MS = 700;

/** Resolves to whether the person chose to go on. Any pull or cancellation answers no. */
export function ask({ title, subject = "", reasons, effect = "", yes, no = "Do not send" }) {
  const heading = Object.assign(element("h2", "", title), { id: "question-title" });
  const back = Object.assign(element("button", "primary", no), { autofocus: true });
  const onward = Object.assign(element("button", "danger", yes), { value: "yes", disabled: true });
  const list = element("div", "stack", ...reasons.map((reason) => element("p", "note bad", reason)));
  const parts = [heading, subject && element("p", "subject", subject), list, effect && element("p", "muted", effect)];
  const form = Object.assign(element("form", "stack", ...parts, element("div", "actions end", onward, back)), { method: "dialog" });
  const dialog = Object.assign(element("dialog", "", form), { id: "question", role: "alertdialog" });
  dialog.setAttribute("aria-labelledby", heading.id);
  const decline = () => dialog.close();
  document.addEventListener("withdrawal:asked", decline);
  document.body.append(dialog);
  dialog.showModal();
  ignoreNextEnter();
  setTimeout(() => (onward.disabled = false), READING_MS);
  return new Promise((resolve) => {
    dialog.onclose = () => {
      document.removeEventListener("withdrawal:asked", decline);
      dialog.remove();
      ignoreNextEnter();
      resolve(dialog.returnValue === "yes");
    };
  });
}
