// The viewer's own net position, as a column of the chain.

import { api } from "../console/console.js";
import { OPTIONAL } from "./columns.js";
import { paced, pageData } from "./dom.js";
import { count, parseSymbol } from "./format.js";

const REST_MS = 500;
const SAFETY_NET_MS = 30_000; // A signal can be lost.
const MOST_DIGITS = 3;
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 2 });

export function setUpPositions({ grid }) {
  const { participant } = pageData("viewer");
  if (!participant) return;
  const roots = new Set(); // Of the cells that have been drawn. A watchlist has several.
  let nets = null; // While they are not known, which is not the same as having none.

  const load = paced(async () => {
    if (!roots.size) return;
    const before = nets;
    nets = await api("GET", `positions/net/?class=${[...roots]}`).then(({ net }) => net, () => false);
    grid.refresh(before && nets ? Object.keys({ ...before, ...nets }).filter((symbol) => before[symbol] !== nets[symbol]) : undefined);
    if (!nets) throw Object.assign(new Error("The positions could not be loaded."), { retry: true });
  }, REST_MS);

  function cell(symbol) {
    const { root } = parseSymbol(symbol);
    if (!roots.has(root)) {
      roots.add(root);
      load();
    }
    if (nets === false) return { text: "?", hint: "Your positions could not be loaded. Trying again…" };
    const net = nets?.[symbol];
    if (!net) return null;
    const size = Math.abs(net);
    return {
      text: (net > 0 ? "+" : "−") + (size < 10 ** MOST_DIGITS ? size : compact.format(size)),
      value: net,
      mark: net > 0 ? "up" : "down",
      hint: `${participant} is ${net > 0 ? "long" : "short"} ${count(size)}, counting this exchange's trades only`,
    };
  }

  OPTIONAL.unshift({ key: "position", label: "My position", title: "Pos", className: "position", width: 34, rank: 10, cell });
  document.addEventListener("live:signal", ({ detail: topic }) => (!topic || topic === `orders:${participant}`) && load());
  setInterval(() => document.hidden || load(), SAFETY_NET_MS);
}
