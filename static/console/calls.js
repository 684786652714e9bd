// Calls the person to what waits for them: see exchange/console/calls.py. Unlike a live region, it works in a hidden tab.

import { claim, isClaimedHere } from "./claims.js";
import { api, toast } from "./console.js";
import { askToNotify, chime, maySound, notify, notifyRefusal } from "./ringer.js";
import { steadily } from "./steady.js";
import { markTitle } from "./title.js";

const GAP_MS = 1000;
const SAFETY_NET_MS = 30_000;
const NO_SOUND = "The browser has not allowed this tab a sound. Press anything on the page, or allow sound in its settings.";

const menu = document.getElementById("calls");
const card = document.getElementById("call");
const { url, user, topics } = menu.dataset;
const boxes = [...menu.querySelectorAll("input")];
const storedAs = (way) => `calls ${user} ${way}`;
const wants = (way) => localStorage.getItem(storedAs(way)) === "on";
const refusals = { sound: "", desktop: "" };
let calls = [];
let wanted = false;
let fetching = false;

async function check() {
  wanted = true;
  if (fetching) return;
  fetching = true;
  while (wanted) {
    wanted = false;
    const response = await fetch(url, { headers: { "X-Fragment": "1" } }).catch(() => null);
    const answer = response?.ok && (await response.json().catch(() => null));
    if (answer) show(answer);
    await new Promise((resume) => setTimeout(resume, GAP_MS));
  }
  fetching = false;
}

function show(answer) {
  calls = answer.calls;
  markTitle(menu, calls.length ? `(${calls.length}${answer.more ? "+" : ""})` : "");
  drawCard();
  ring();
}

/** The oldest is shown, so that a new one never takes the place of the one being read. */
function drawCard() {
  const call = calls.findLast((each) => each.dismiss_url);
  if (card.dataset.dismiss === (call?.dismiss_url ?? "")) return;
  steadily(() => {
    card.hidden = !call;
    card.dataset.dismiss = call?.dismiss_url ?? "";
    card.querySelector("strong").textContent = call?.title ?? "";
    card.querySelector("span").textContent = call?.detail ?? "";
    card.querySelector("a").href = call?.url ?? "/";
    card.querySelector("button").value = card.dataset.dismiss;
  });
}

const keyOf = (way, call) => `${storedAs(way)} ${call.key}`;

/** The calls that no tab has announced in this way. One that came while the way was off counts as announced. */
async function unannounced(way) {
  const loud = calls.filter((call) => !call.quiet);
  const won = await claim(loud.map((call) => keyOf(way, call)));
  return wants(way) ? loud.filter((call) => won.includes(keyOf(way, call))) : [];
}

async function ring() {
  const fresh = await unannounced("desktop");
  if (fresh.length) tell(fresh.length === 1 ? fresh[0] : together(fresh));
  if (calls.every((call) => call.quiet || isClaimedHere(keyOf("sound", call)))) return;
  // A tab that may not make a sound leaves the call to one that may.
  refusals.sound = wants("sound") && !(await maySound()) ? NO_SOUND : "";
  if (!refusals.sound && (await unannounced("sound")).length) chime();
  drawMenu();
}

const together = (some) => ({ ...some[0], title: `${some.length} things wait for you`, detail: some.slice(0, 4).map((call) => call.title).join("\n") });

function tell(call) {
  refusals.desktop = notifyRefusal();
  try {
    if (!refusals.desktop) notify(call);
  } catch {
    refusals.desktop = "This browser shows no notifications from a page.";
  }
  drawMenu();
}

function drawMenu(hint = "") {
  for (const box of boxes) box.checked = wants(box.name);
  const said = boxes.filter((box) => box.checked).map((box) => refusals[box.name]).filter(Boolean).join(" ");
  menu.querySelector("[role=status]").textContent = said || hint;
  menu.classList.toggle("on", boxes.some((box) => box.checked));
  menu.classList.toggle("refused", Boolean(said));
}

async function tryOut(ways) {
  if (ways.includes("sound")) {
    refusals.sound = (await maySound()) ? "" : NO_SOUND;
    if (!refusals.sound) chime();
  }
  if (ways.includes("desktop")) {
    await askToNotify();
    tell({ key: `trial ${Date.now()}`, title: "Floorbook can call you", detail: "This is how a call will look." });
  }
  drawMenu(ways.length ? "" : "Choose a sound, a notification or both.");
}

menu.addEventListener("change", ({ target: { name, checked } }) => {
  localStorage.setItem(storedAs(name), checked ? "on" : "off");
  drawMenu();
  if (checked) tryOut([name]);
});
menu.querySelector("button").addEventListener("click", () => tryOut(boxes.map((box) => box.name).filter(wants)));

card.querySelector("button").addEventListener("click", async ({ target }) => {
  await api("POST", target.value, {}).catch((error) => toast(error.message, "bad"));
  check();
});

document.addEventListener("click", ({ target }) => {
  if (!menu.contains(target)) menu.open = false;
  if (refusals.sound) ring();
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && (menu.open = false));
document.addEventListener("live:signal", ({ detail: topic }) => (!topic || topics.split(" ").includes(topic)) && check());
addEventListener("storage", () => drawMenu());
setInterval(check, SAFETY_NET_MS);

refusals.desktop = notifyRefusal();
drawMenu();
check();
