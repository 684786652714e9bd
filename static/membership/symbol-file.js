// Reads a chosen file of symbols into the class picker, so that they are seen and checked before the form is saved.

import { toast } from "../console/console.js";

const form = document.getElementById("contents");
const { classes, file } = form.elements;

file.addEventListener("change", async () => {
  const [chosen] = file.files;
  if (!chosen) return;
  const body = new FormData();
  body.set("file", chosen);
  const headers = { "X-CSRFToken": form.elements.csrfmiddlewaretoken.value };
  const answer = await fetch(form.dataset.reader, { method: "POST", headers, body })
    .then((response) => response.json())
    .catch(() => ({ error: { message: "The file could not be read now. It is read when you save." } }));
  if (answer.error) return toast(answer.error.message, "bad");
  const read = [...answer.streaming, ...answer.not_streaming, ...answer.unknown];
  classes.value = `${classes.value} ${read.join(" ")}`.trim();
  classes.dispatchEvent(new Event("input", { bubbles: true }));
  file.value = "";
  toast(`The symbols in ${chosen.name} are added.`);
});
