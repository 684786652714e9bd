// The depth ladder: offers above, bids below, with cumulative size and the viewer's own contracts.

import { isAimedAt } from "../console/aim.js";
import { setHeld, steadily } from "../console/steady.js";
import { element, flash, setText } from "./dom.js";
import { feed } from "./feed.js";
import { focus } from "./focus.js";
import { cents, count, dollars, STATES } from "./format.js";

const SIDES = ["ask", "bid"];
const MAX_LEVELS = 15;
const OTHER_PANELS_PX = 560;
const WINDOW_PX_A_LEVEL = 65;

export class Ladder {
  #rows = { ask: [], bid: [] };

  /** `onPick({side, price})` gets the order that would trade with the level clicked. */
  constructor(node, onPick) {
    this.middle = node.querySelector(".ladder-middle td");
    const fit = () => this.#fit(node, onPick);
    addEventListener("resize", fit);
    focus.on("book", () => this.#draw());
    fit();
  }

  /** A taller window has a deeper ladder, unless it is upright, and so has the panels under one another. */
  #fit(node, onPick) {
    const room = Math.min(MAX_LEVELS, Math.floor((innerHeight - OTHER_PANELS_PX) / WINDOW_PX_A_LEVEL));
    const levels = Math.max(Number(node.dataset.levels), innerWidth > innerHeight ? room : 0);
    for (const side of SIDES) {
      const body = node.querySelector(`[data-side=${side}]`);
      for (const row of this.#rows[side].splice(levels)) row.node.remove();
      while (this.#rows[side].length < levels) {
        const row = newRow(side, onPick);
        this.#rows[side].push(row);
        if (side === "ask") body.prepend(row.node);
        else body.append(row.node);
      }
    }
    this.#draw();
  }

  #draw() {
    const sides = { bid: this.#levels("bid", focus.depth?.bids), ask: this.#levels("ask", focus.depth?.asks) };
    const most = Math.max(sides.bid.at(-1)?.total ?? 1, sides.ask.at(-1)?.total ?? 1);
    const shown = { bid: this.#inPlace("bid", sides.bid), ask: this.#inPlace("ask", sides.ask) };
    const rowsDifferFrom = (levels) => SIDES.some((side) => this.#rows[side].some((row, at) => row.level?.price !== levels[side][at]?.price));
    const paint = () => SIDES.forEach((side) => this.#rows[side].forEach((row, at) => drawRow(row, shown[side][at], most)));
    const unasked = this.#rows.bid[0].symbol === focus.symbol && SIDES.some((side) => this.#rows[side][0].level);
    if (unasked && rowsDifferFrom(shown)) steadily(paint);
    else paint();
    const held = rowsDifferFrom(sides);
    setHeld(this, held && (() => this.#draw()));
    setText(this.middle, held ? `Held. The market is ${sides.bid[0]?.price ?? "–"} × ${sides.ask[0]?.price ?? "–"}` : middle(focus.row));
  }

  /** While someone aims at a side, each of its rows keeps its price, and shows what is at that price now. */
  #inPlace(side, levels) {
    const rows = this.#rows[side];
    if (!rows.some((row) => row.level && row.symbol === focus.symbol && isAimedAt(row.node))) return levels;
    const prices = rows.filter(({ level }) => level).map(({ level }) => level.price);
    const kept = prices.map((price) => levels.find((level) => level.price === price) ?? { price, size: 0, total: 0 });
    return [...kept, ...levels.slice(prices.length).filter(({ price }) => !prices.includes(price))];
  }

  #levels(side, levels = []) {
    let total = 0;
    return levels.slice(0, this.#rows[side].length).map(({ price, size }) => {
      total += size;
      return { price, size, total, own: ownSize(side, price) };
    });
  }
}

function ownSize(side, price) {
  const quoted = focus.quote?.[side];
  const mine = (order) => order.status === "booked" && !order.aon && order.side === (side === "bid" ? "buy" : "sell") && order.price === price;
  return focus.orders.filter(mine).reduce((sum, order) => sum + order.size, quoted?.price === price ? quoted.size : 0);
}

function middle(row) {
  if (!focus.symbol) return "Choose a series";
  if (!row) return feed.awaits(focus.group) ? "Loading…" : "This series is not listed";
  if (row.state !== "open") return `${STATES[row.state]}: nothing is displayed`;
  const away = row.away_bid || row.away_ask ? ` · Away ${row.away_bid ?? "–"} × ${row.away_ask ?? "–"}` : "";
  if (!row.bid || !row.ask) return (row.bid ? "No offer" : row.ask ? "No bid" : "No bid or offer") + away;
  return (row.bid === row.ask ? "Locked" : `Spread ${dollars(cents(row.ask) - cents(row.bid))}`) + away;
}

function newRow(side, onPick) {
  const price = element("button", `level ${side}`);
  const [own, size, total] = ["own", "size", "total"].map((name) => element("td", `num ${name}`));
  const node = element("tr", "", own, element("td", "num", price), size, total);
  price.type = "button";
  price.addEventListener("click", () => onPick({ side: side === "ask" ? "buy" : "sell", price: price.textContent }));
  return { node, side, price, own, size, total };
}

function drawRow(row, level, most) {
  if (level && row.symbol === focus.symbol && row.level?.price === level.price && row.level.size !== level.size) {
    flash(row.size, level.size > row.level.size);
  }
  Object.assign(row, { level, symbol: focus.symbol });
  row.price.hidden = !level;
  row.price.value = level?.price ?? "";
  row.node.classList.toggle("is-gone", level?.size === 0);
  row.price.title = level ? `${row.side === "ask" ? "Buy" : "Sell"} at ${level.price}` : "";
  row.node.classList.toggle("mine", Boolean(level?.own));
  row.node.style.setProperty("--depth", `${level ? (100 * level.total) / most : 0}%`);
  setText(row.price, level?.price ?? "");
  for (const name of ["own", "size", "total"]) setText(row[name], count(level?.[name]));
}
