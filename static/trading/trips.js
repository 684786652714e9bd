// The banner of risk trips and the kill switch: repeats it in the tab's title, and re-enters without leaving the page.

import { api, refresh, toast } from "../console/console.js";
import { markTitle } from "../console/title.js";

const banner = document.getElementById("trips");

function drawTitle() {
  const { title } = banner.dataset;
  markTitle("trips", title && `⚠ ${title} ·`, 50);
}

async function reenter(root) {
  try {
    await api("POST", "risk-limits/reenter/", { class: root });
    toast(`You may quote in ${root} again. The quotes that were pulled do not come back.`);
  } catch (error) {
    toast(`Re-entry in ${root} was not confirmed. ${error.code ? error.message : "The exchange did not answer."}`, "bad");
  }
  refresh([banner]);
}

const fold = () => banner.querySelector("details")?.removeAttribute("open");

document.addEventListener("click", ({ target }) => {
  if (!banner.contains(target)) fold();
  else if (target.dataset.reenter) reenter(target.dataset.reenter);
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && fold());
banner.addEventListener("live:updated", drawTitle);
drawTitle();
