// Sets up whichever of the ticket, the ladder, the tape and the blotter the page has, and ties them together.

import { confirmed, refresh } from "../console/console.js";
import { setText } from "./dom.js";
import { focus } from "./focus.js";
import { seriesLabel } from "./format.js";
import { Ladder } from "./ladder.js";
import { Tape } from "./tape.js";
import { Ticket } from "./ticket.js";
import { withdraw } from "./withdrawals.js";

const [ticketNode, ladderNode, tapeNode, blotter] = ["ticket", "ladder", "tape", "blotter"].map((id) => document.getElementById(id));

export const ticket = ticketNode && new Ticket(ticketNode);
export const tape = tapeNode && new Tape(tapeNode, Number(tapeNode.dataset.kept) || undefined);
if (ladderNode) new Ladder(ladderNode, (pick) => ticket?.fill(pick));

function ordersChanged() {
  focus.reload();
  refresh([...document.querySelectorAll("[data-live*='orders:']")]);
}

async function cancelAll(root) {
  if (!(await confirmed(`Cancel all of your live orders${root ? ` in ${root}` : ""}?`, "Cancel them"))) return;
  withdraw({ kind: "orders", root: root || undefined });
}

function showTab(name) {
  const source = new URL(blotter.dataset.src, location.href);
  source.searchParams.set("tab", name);
  blotter.dataset.src = source.pathname + source.search;
  refresh([blotter]);
}

document.addEventListener("click", ({ target }) => {
  const { does, ...data } = target.closest("[data-does]")?.dataset ?? {};
  if (does === "cancel") withdraw({ kind: "order", number: data.number });
  else if (does === "replace") ticket.replace(data);
  else if (does === "cancel-all") cancelAll(data.root);
  else if (does === "tab") showTab(data.tab);
});

focus.on("series", () => {
  const link = document.getElementById("focus-link");
  if (!link) return;
  setText(link, seriesLabel(focus.symbol));
  link.href = `/market/series/${focus.symbol}/`;
});
focus.on("series", () => {
  const link = document.getElementById("halt-series");
  if (link) link.search = `?only=${focus.symbol}`;
});
ticket?.addEventListener("sent", ordersChanged);
document.addEventListener("withdrawal:done", ordersChanged);
blotter?.addEventListener("live:updated", () => focus.reload());
if (ladderNode?.dataset.symbol) focus.set(ladderNode.dataset.symbol);
