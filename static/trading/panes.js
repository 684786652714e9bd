// The panes under a chain that fold away. The window's size says which are open, until the viewer does.

const STORED = "floorbook:panes";
// A narrow window has room for one of these at a time.
const RIVALS = { blotter: "smile", smile: "blotter" };
const narrow = matchMedia("(min-width: 1081px) and (max-width: 1399px)");
const tall = matchMedia("(min-height: 850px)");

const terminal = document.querySelector(".terminal");
const buttons = [...terminal.querySelectorAll("[data-pane]")];
const has = (name) => buttons.some(({ dataset }) => dataset.pane === name);
let chosen = stored();

function stored() {
  try {
    return { ...JSON.parse(localStorage.getItem(STORED)) };
  } catch {
    return {};
  }
}

function opened() {
  const open = { blotter: true, smile: tall.matches && !narrow.matches, keys: tall.matches, ...chosen };
  if (narrow.matches && open.blotter && has("blotter")) open.smile = false;
  return open;
}

function draw() {
  const open = opened();
  for (const button of buttons) button.ariaPressed = Boolean(open[button.dataset.pane]);
  terminal.dataset.open = Object.keys(open).filter((name) => open[name] && has(name)).join(" ");
}

function toggle(name) {
  const open = !opened()[name];
  chosen = { ...chosen, [name]: open };
  // The smile only borrows the blotter's place, and gives it back.
  if (narrow.matches && RIVALS[name] && (open || name === "smile")) chosen[RIVALS[name]] = !open;
  else if (narrow.matches && RIVALS[name]) chosen.smile = false;
  draw();
  localStorage.setItem(STORED, JSON.stringify(chosen));
}

for (const button of buttons) {
  button.addEventListener("click", ({ detail: clicks }) => {
    toggle(button.dataset.pane);
    if (clicks) document.getElementById("chain").focus({ preventScroll: true });
  });
}
for (const query of [narrow, tall]) query.addEventListener("change", draw);
draw();
