// The arrow keys step through a replay, unless they are needed for typing or scrolling.

document.addEventListener("keydown", (event) => {
  const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  if (modified || event.target.closest("input, textarea, select, pre, .scroll")) return;
  document.querySelector(`a[data-key="${CSS.escape(event.key)}"]`)?.click();
});
