// The menu of optional columns. The server remembers each user's choice, for the chain and for the desk.

import { api, toast } from "../console/console.js";
import { OPTIONAL } from "./columns.js";
import { element, paced, pageData } from "./dom.js";

const SAVE_REST_MS = 100;
const menu = document.getElementById("chooser");
const { screen } = menu.dataset;

export function setUpChooser({ columns, grid }) {
  let choice = pageData("chosen-columns")[screen];
  const boxes = () => [...menu.querySelectorAll("input")];
  const isShown = (key) => columns.shown.some((column) => column.key === key);

  function apply() {
    columns.choose(null);
    // A column that is newer than the choice is shown if it would have been anyway.
    if (Object.keys(choice).length) columns.choose(OPTIONAL.map(({ key }) => key).filter((key) => choice[key] ?? isShown(key)));
  }

  function tick() {
    for (const box of boxes()) box.checked = isShown(box.value);
  }

  const save = paced(async () => {
    await api("POST", "columns/", { [screen]: choice }).catch((error) => toast(`Your columns were not saved. ${error.message}`, "bad"));
  }, SAVE_REST_MS);

  function change(next) {
    choice = next;
    apply();
    save();
  }

  menu.querySelector(".chooser-list").append(...OPTIONAL.map(option));
  menu.addEventListener("change", () => change(Object.fromEntries(boxes().map(({ value, checked }) => [value, checked]))));
  menu.querySelector("button").addEventListener("click", () => change({}));
  menu.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    menu.open = false;
    grid.node.focus();
  });
  for (const type of ["pointerdown", "focusin"]) {
    document.addEventListener(type, ({ target }) => menu.contains(target) || (menu.open = false));
  }
  grid.addEventListener("columns", tick);
  apply();
  tick();
}

function option({ key, label }) {
  return element("label", "", Object.assign(element("input"), { type: "checkbox", value: key }), label);
}
