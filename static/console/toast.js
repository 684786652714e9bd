const TOAST_MS = 6000;

export function toast(text, tone = "good") {
  const note = Object.assign(document.createElement("div"), { className: `note ${tone}`, textContent: text });
  document.getElementById("toasts").append(note);
  setTimeout(() => note.remove(), TOAST_MS);
  return note;
}
