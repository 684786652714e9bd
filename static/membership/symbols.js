// Says which of the pasted or uploaded symbols can be applied for, before the form is saved.

const TYPING_PAUSE_MS = 250;
const form = document.getElementById("contents");
const report = document.getElementById("symbol-check");
let timer;
let latest = 0;

function note(tone, text) {
  return Object.assign(document.createElement("div"), { className: `note ${tone}`, textContent: text });
}

function describe({ error, streaming, not_streaming: notStreaming, unknown }) {
  if (error) return [note("bad", error.message)];
  const count = `${streaming.length.toLocaleString("en-US")} ${streaming.length === 1 ? "class" : "classes"}`;
  return [
    note(streaming.length ? "good" : "", `${count} to apply for.`),
    unknown.length && note("bad", `Unknown (${unknown.length}): ${unknown.join(", ")}`),
    notStreaming.length && note("warn", `Not a Streaming Quote Option: ${notStreaming.join(", ")}`),
  ].filter(Boolean);
}

async function check() {
  const turn = ++latest;
  const body = new FormData();
  body.set("text", form.elements.classes.value);
  if (form.elements.file.files.length) body.set("file", form.elements.file.files[0]);
  const headers = { "X-CSRFToken": form.elements.csrfmiddlewaretoken.value };
  const answer = await fetch(report.dataset.url, { method: "POST", headers, body })
    .then((response) => response.json())
    .catch(() => ({ error: { message: "The symbols could not be checked now. They are checked when you save." } }));
  if (turn === latest) report.replaceChildren(...describe(answer));
}

form.addEventListener("input", ({ target }) => {
  if (target !== form.elements.classes && target !== form.elements.file) return;
  clearTimeout(timer);
  timer = setTimeout(check, TYPING_PAUSE_MS);
});
check();
