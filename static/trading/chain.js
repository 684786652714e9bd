// A chain on a page: the grid, its filters and watchlists, and subscriptions that follow what is in view.

import { pointedAt } from "../console/aim.js";
import { api, toast } from "../console/console.js";
import { fetchPage } from "../console/live.js";
import { unsettle } from "../console/presses.js";
import { setHeld } from "../console/steady.js";
import { ColumnSet } from "./column-set.js";
import { paced, pageData, typing } from "./dom.js";
import { feed } from "./feed.js";
import { focus } from "./focus.js";
import { seriesLabel } from "./format.js";
import { Grid } from "./grid.js";
import { Listing } from "./lines.js";
import "./panes.js";
import { ticket } from "./side.js";

const FOLLOW_REST_MS = 120;
const LONG_PRICE_CENTS = 80000;
const RELIST_REST_MS = 2000;
const strip = document.getElementById("strip");

export class Chain {
  /** More choices for the Show filter: its value, and a function that gives the symbols to keep. */
  subsets = {};
  #listing = new Listing(pageData("expiries"));
  #watchlists = pageData("watchlists");
  #form = document.getElementById("chain-filters");
  #spots = pageData("spots");
  // Paced, so that fast scrolling does not subscribe to every expiry that it passes.
  #follow = paced(() => feed.want(this, [...new Set(this.grid.inView().map(({ group }) => group.key))]), FOLLOW_REST_MS);
  #listed = strip?.dataset.listed;
  #relist = paced(() => this.#loadListing(), RELIST_REST_MS);

  /** `sides` and `first` are as for a ColumnSet. */
  constructor(sides, first = []) {
    const node = document.getElementById("chain");
    const spot = (root) => (this.#spots[root] ?? 0) * 10;
    const longPrices = Object.values(this.#spots).some((each) => each >= LONG_PRICE_CENTS);
    const shade = (symbol) => (this.#watchlist?.symbols.includes(symbol) ? "watched" : "");
    this.grid = new Grid(node, { spot, shade, longPrices });
    this.columns = new ColumnSet(this.grid, sides, first);
    this.grid.addEventListener("view", () => this.#follow());
    this.grid.addEventListener("cursor", ({ detail }) => focus.set(detail.symbol));
    this.grid.addEventListener("pick", ({ detail: { symbol, column } }) => {
      if (column.takes) ticket?.fill({ side: column.takes, price: feed.row(symbol)?.[column.side] });
    });
    feed.on("rows", (symbols) => this.grid.refresh(symbols));
    ticket?.addEventListener("leave", () => node.focus());
    focus.on("series", () => this.#drawStar());
    this.#form.addEventListener("input", ({ target }) => (target.name ? this.#filterAfresh() : this.grid.refresh()));
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    document.getElementById("star").addEventListener("click", () => this.#toggleWatch());
    document.addEventListener("keydown", (event) => this.#onKey(event));
    document.getElementById("star-list")?.addEventListener("input", () => this.#drawStar());
    strip?.addEventListener("live:updated", () => this.#followStrip(strip.dataset));
  }

  /** Draw the first lines, with the cursor in the column of this class: on the address's `series`, or at the money. */
  start(className) {
    const query = new URLSearchParams(location.search);
    for (const [name, value] of query) {
      if (this.#form.elements[name]) this.#form.elements[name].value = value;
    }
    this.columns.draw();
    this.filter();
    const line = this.#centre();
    const named = query.get("series");
    if (named && this.grid.indexOf(named) >= 0) this.grid.select(named, className);
    else if (line) this.grid.select(line.C || line.P, className);
    this.grid.node.focus({ preventScroll: true });
  }

  filter() {
    setHeld(this);
    this.grid.show(this.#lines());
  }

  /** As `filter`, for a change that the viewer did not ask for. It waits while it would change the line that is pointed at. */
  refilter() {
    const lines = this.#lines();
    const moves = (index) => ["C", "P"].some((right) => lines[index]?.[right] !== this.grid.lines[index]?.[right]);
    const pointed = this.grid.indexAt(pointedAt());
    if (pointed >= 0 && moves(pointed)) return setHeld(this, () => this.refilter());
    if (this.grid.inView().some((_, place) => moves(this.grid.first + place))) unsettle(this.grid.body);
    this.filter();
  }

  #lines() {
    const { expiry, near, from, to, show } = this.#form.elements;
    const chosen = this.#watchlists.find(({ id }) => `list-${id}` === show.value);
    const only = chosen?.symbols ?? this.subsets[show.value]?.();
    const filters = { expiry: expiry.value, near: Number(near.value), from: from.value * 1000, to: to.value * 1000 };
    return this.#listing.lines({ ...filters, only: only && new Set(only) }, this.grid.spot);
  }

  /** Show only a subset, over all expiries and strikes. */
  showOnly(name) {
    this.#form.reset();
    this.#form.elements.show.value = name;
    this.#filterAfresh();
  }

  get showing() {
    return this.#form.elements.show.value;
  }

  get #watchlist() {
    return this.#watchlists.find(({ id }) => String(id) === document.getElementById("star-list")?.value) ?? this.#watchlists[0];
  }

  #filterAfresh() {
    const query = new URLSearchParams([...new FormData(this.#form)].filter(([, value]) => value));
    history.replaceState(null, "", query.size ? `?${query}` : location.pathname);
    this.filter();
    this.#centre();
  }

  #centre() {
    const { lines, spot } = this.grid;
    const first = lines.filter((line) => line.strike && line.group === lines[0].group);
    const money = first.length && spot(first[0].group.root);
    const away = ({ strike }) => Math.abs(strike - money);
    const line = money ? first.reduce((best, each) => (away(each) < away(best) ? each : best)) : first[first.length >> 1];
    if (line) this.grid.centre(lines.indexOf(line));
    return line;
  }

  async #loadListing() {
    const page = await fetchPage(location.pathname).catch(() => null);
    if (!page) return;
    const { expiry } = this.#form.elements;
    const chosen = expiry.value;
    expiry.replaceChildren(...page.querySelector("#chain-filters [name=expiry]").options);
    expiry.value = [...expiry.options].some(({ value }) => value === chosen) ? chosen : "";
    this.#listing = new Listing(JSON.parse(page.getElementById("expiries").textContent));
    this.#listed = page.getElementById("strip").dataset.listed;
    this.refilter();
  }

  #followStrip({ root, spot, listed }) {
    if (listed && listed !== this.#listed) this.#relist();
    if (Number(spot) === this.#spots[root]) return;
    this.#spots[root] = Number(spot);
    this.grid.refresh();
  }

  #onKey(event) {
    if (typing(event) || event.ctrlKey || event.metaKey || event.altKey || !focus.symbol) return;
    if (event.key === "b") ticket?.fill({ side: "buy", price: focus.row?.ask });
    else if (event.key === "s") ticket?.fill({ side: "sell", price: focus.row?.bid });
    else if (event.key === "w") this.#toggleWatch();
    else if (event.key === "o") document.getElementById("focus-link").click();
    else return;
    event.preventDefault();
  }

  async #toggleWatch() {
    const { symbol } = focus;
    if (!symbol) return;
    try {
      const list = this.#watchlist ?? (await this.#firstWatchlist());
      const change = list.symbols.includes(symbol) ? "remove" : "add";
      Object.assign(list, await api("POST", `watchlists/${list.id}/change/`, { [change]: [symbol] }));
      toast(`${seriesLabel(symbol)} is ${change === "add" ? "on" : "off"} ${list.name}.`);
    } catch (error) {
      toast(error.message, "bad");
    }
    this.filter();
    this.#drawStar();
  }

  async #firstWatchlist() {
    const list = await api("POST", "watchlists/", { name: "My watchlist" });
    this.#watchlists.push(list);
    this.#form.elements.show.add(new Option(list.name, `list-${list.id}`));
    return list;
  }

  #drawStar() {
    document.getElementById("star").ariaPressed = Boolean(this.#watchlist?.symbols.includes(focus.symbol));
  }
}
