// Selecting rows of a list. The selection is kept here by key, so it outlasts refreshes, searches and paging.

const HANDED_ON = "selection-handed-on";
const selections = new Map();

const bars = () => [...document.querySelectorAll("form[data-selection]")];
const listOf = (bar) => document.getElementById(bar.dataset.selection);
const boxesOf = (bar) => [...listOf(bar).querySelectorAll("input[name=row]")];
const storedAs = (bar) => `selection ${location.pathname} ${bar.dataset.selection}`;
const figure = (count) => count.toLocaleString("en-US");

/** The search and filters, which say what "all that match" means. */
function filters() {
  const asked = [...new URLSearchParams(location.search)];
  return String(new URLSearchParams(asked.filter(([name, value]) => value && !/(^|-)(page|sort)$/.test(name)).sort()));
}

/** With `all`, the keys are the rows that are left out. */
function selectionOf(bar) {
  const id = bar.dataset.selection;
  if (!selections.has(id)) {
    const stored = (handedOn && JSON.parse(sessionStorage.getItem(storedAs(bar)))) || {};
    selections.set(id, { all: false, ...stored, keys: new Set(stored.keys) });
  }
  const selection = selections.get(id);
  if (selection.all && selection.filters !== filters()) reset(selection, false);
  return selection;
}

function reset(selection, all) {
  Object.assign(selection, { all, filters: filters(), keys: new Set(), anchor: null });
}

function choose(selection, boxes, chosen) {
  for (const { value } of boxes) selection.keys[chosen === selection.all ? "delete" : "add"](value);
}

function draw(bar) {
  const selection = selectionOf(bar);
  const { all, keys } = selection;
  const boxes = boxesOf(bar);
  for (const box of boxes) box.checked = keys.has(box.value) !== all;
  const here = boxes.filter((box) => box.checked).length;
  const page = listOf(bar).querySelector("[data-select-page]");
  const matching = Number(page.dataset.selectPage);
  const count = all ? Math.max(here, matching - keys.size) : keys.size;
  Object.assign(page, { checked: here === boxes.length, indeterminate: here > 0 && here < boxes.length });
  Object.assign(bar.elements.all, { checked: all, indeterminate: all && keys.size > 0 });
  const elsewhere = count > here ? `, ${figure(count - here)} not on this page` : "";
  const said = count ? `${figure(count)} selected${elsewhere}` : `None of ${figure(matching)} selected`;
  const status = bar.querySelector("[role=status]");
  if (status.textContent !== said) status.textContent = said;
  bar.classList.toggle("active", count > 0);
  for (const button of bar.querySelectorAll("button")) button.disabled = !count;
  sessionStorage.setItem(storedAs(bar), JSON.stringify({ ...selection, keys: [...keys] }));
}

function tick(box, range) {
  const [selection, boxes] = [selectionOf(box.form), boxesOf(box.form)];
  const from = range ? boxes.findIndex(({ value }) => value === selection.anchor) : -1;
  const ends = [from, boxes.indexOf(box)];
  choose(selection, from < 0 ? [box] : boxes.slice(Math.min(...ends), Math.max(...ends) + 1), box.checked);
  selection.anchor = box.value;
}

document.addEventListener("click", ({ target, shiftKey }) => {
  if (target.closest("[data-keeps-selection], .list thead a, .list a[rel]")) sessionStorage.setItem(HANDED_ON, "1");
  const box = target.matches("td.pick") ? target.firstElementChild : target;
  const bar = box.form;
  if (!bar?.dataset.selection) return;
  if (box !== target) box.checked = !box.checked;
  if (box.name === "row") tick(box, shiftKey);
  else if (box.name === "all") reset(selectionOf(bar), box.checked);
  else if ("selectPage" in box.dataset) choose(selectionOf(bar), boxesOf(bar), box.checked);
  else if ("clear" in box.dataset) reset(selectionOf(bar), false);
  draw(bar);
});

// On a row's box: the arrows move, Shift and an arrow select on the way, Ctrl+A takes the page, and Escape clears.
document.addEventListener("keydown", (event) => {
  const { target: box, key } = event;
  const bar = box.form;
  if (!bar?.dataset.selection || box.type !== "checkbox") return;
  const [selection, boxes] = [selectionOf(bar), boxesOf(bar)];
  if (key === "ArrowDown" || key === "ArrowUp") {
    const next = boxes[boxes.indexOf(box) + (key === "ArrowDown" ? 1 : -1)];
    next?.focus();
    if (next && event.shiftKey) choose(selection, box.name === "row" ? [box, next] : [next], true);
  } else if (key === "a" && (event.ctrlKey || event.metaKey)) choose(selection, boxes, true);
  else if (key === "Escape") reset(selection, false);
  else if (key !== "Enter") return; // Enter would press whichever action comes first.
  event.preventDefault();
  draw(bar);
});

document.addEventListener("formdata", ({ target: bar, formData }) => {
  if (!bar.dataset.selection) return;
  formData.delete("row");
  formData.set("rows", JSON.stringify([...selectionOf(bar).keys]));
}, true);

const cameBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
const handedOn = cameBack || sessionStorage.getItem(HANDED_ON);
sessionStorage.removeItem(HANDED_ON);
const drawAll = () => bars().forEach(draw);
document.addEventListener("live:updated", drawAll);
document.addEventListener("list:filtered", drawAll);
addEventListener("pageshow", drawAll);
drawAll();
