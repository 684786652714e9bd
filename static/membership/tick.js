// Ticks or clears every class in a motion at once.

for (const button of document.querySelectorAll("[data-tick]")) {
  button.addEventListener("click", () => {
    for (const box of button.form.querySelectorAll("[name=classes]")) box.checked = button.dataset.tick === "all";
  });
}
