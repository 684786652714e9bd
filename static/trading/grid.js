// The option chain as a virtual grid: calls left, strikes in the middle, puts right.
// Only the lines in view exist in the page, so 14,000 series cost no more to draw than 40.

import { element, perFrame, setText } from "./dom.js";
import { expiryLabel } from "./format.js";
import { LINE_PX, Row } from "./grid-row.js";

const SPARE_LINES = 6;
const SCROLL_BAR_PX = 12;
const LONG_PRICE_PX = 8;
const STRIKE = { title: "Strike", className: "strike", width: 52 };

export class Grid extends EventTarget {
  /** Headings {group} and strikes {group, strike, C, P}, where C and P are symbols. */
  lines = [];
  first = 0;
  last = -1;
  /** Whether a series is drawn as selected. Whoever sets it calls `refresh` when its answers change. */
  isSelected = () => false;
  #slots = [];
  #pool = [];
  #cursor = null;
  #stale = new Set();
  #allStale = false;
  #draw = perFrame(() => this.#paint());

  /**
   * `shade(symbol)` gives a mark for all of a series' cells, and `spot(root)` the underlying's price in thousandths.
   * Events: `lines`, `columns`, `view`, `cursor` and `pick`. Before it acts on a click or a key, it sends `press` or
   * `key`, with {event, line, index, symbol, column}, and does nothing more if that is cancelled.
   */
  constructor(node, { spot, shade, longPrices }) {
    super();
    Object.assign(this, { node, spot, shade, longPrices });
    this.body = node.querySelector(".chain-body");
    this.heading = node.querySelector(".chain-expiry");
    node.style.setProperty("--chain-line", `${LINE_PX}px`);
    node.addEventListener("scroll", this.#draw, { passive: true });
    node.addEventListener("keydown", (event) => this.#onKey(event));
    this.body.addEventListener("click", (event) => this.#onClick(event));
    new ResizeObserver(this.#draw).observe(node);
  }

  /**
   * `sides` has the columns of C and of P. A column has `title`, `className`, its least `width` in pixels, perhaps a
   * `label` and `isPrice`, and `cell(symbol)`, which gives {text, value, mark, hint}; a change of `value` flashes.
   */
  setColumns(sides) {
    const held = this.#slots[this.#cursor?.slot];
    const slotsOf = (right) => sides[right].map((column) => ({ right, column }));
    this.#slots = [...slotsOf("C"), { column: STRIKE }, ...slotsOf("P")];
    if (held) {
      const slot = this.#slots.findIndex(({ right, column }) => right === held.right && column === held.column);
      this.#cursor.slot = slot >= 0 ? slot : sides.C.length + (held.right === "C" ? -1 : 1);
    }
    const widths = this.#slots.map(({ column }) => this.widthOf(column));
    this.node.style.setProperty("--columns", widths.map((width) => `minmax(${width}px, ${width}fr)`).join(" "));
    this.node.style.setProperty("--least-width", `${widths.reduce((sum, width) => sum + width)}px`);
    this.node.querySelector(".chain-titles").replaceChildren(...this.#slots.map(({ column }) => title(column)));
    for (const row of this.#pool.splice(0)) row.node.remove();
    this.node.scrollLeft = (this.node.scrollWidth - this.node.clientWidth) / 2;
    if (this.lines.length) this.#paint();
    this.dispatchEvent(new Event("columns"));
  }

  widthOf({ width, isPrice }) {
    return width + (isPrice && this.longPrices ? LONG_PRICE_PX : 0);
  }

  /** The width that these columns would leave unused. */
  sparePx({ C, P }) {
    return [...C, STRIKE, ...P].reduce((left, column) => left - this.widthOf(column), this.node.offsetWidth - SCROLL_BAR_PX);
  }

  /** {line, index, symbol, column} under the cursor, or null. */
  get cursor() {
    return this.#cursor && this.#at(this.#cursor);
  }

  show(lines) {
    const held = this.#cursor && this.#at(this.#cursor).symbol;
    this.lines = lines;
    const index = held ? this.indexOf(held) : -1;
    this.#cursor = index < 0 ? null : { ...this.#cursor, index };
    this.body.style.height = `${lines.length * LINE_PX}px`;
    this.node.ariaRowCount = lines.length + 1;
    this.node.classList.toggle("is-empty", !lines.length);
    this.last = -2;
    this.refresh();
    this.dispatchEvent(new Event("lines"));
  }

  /** Redraw these series, or everything, in the next frame. */
  refresh(symbols) {
    if (symbols) for (const symbol of symbols) this.#stale.add(symbol);
    else this.#allStale = true;
    this.#draw();
  }

  indexOf(symbol) {
    return this.lines.findIndex((line) => line.C === symbol || line.P === symbol);
  }

  /** The place in `lines` of a drawn cell, or -1. */
  indexAt(cell) {
    return this.#pool.find(({ line, cells }) => line && cells.includes(cell))?.index ?? -1;
  }

  inView() {
    return this.lines.slice(this.first, this.last + 1);
  }

  symbolsInView() {
    return this.inView().flatMap(({ C, P }) => [C, P].filter(Boolean));
  }

  centre(index) {
    this.node.scrollTop = (index + 0.5) * LINE_PX - this.#roomPx() / 2;
  }

  /** Put the cursor on a series, in the column with this class. */
  select(symbol, className) {
    const index = this.indexOf(symbol);
    if (index < 0) return;
    const right = this.lines[index].C === symbol ? "C" : "P";
    const slot = this.#slots.findIndex((each) => each.right === right && each.column.className === className);
    this.#move({ index, slot });
  }

  /** The drawn cells of a series, if it is in view. */
  cellsOf(symbol) {
    const row = this.#pool.find(({ line }) => line && (line.C === symbol || line.P === symbol));
    return row ? row.cells.filter((_, slot) => row.line[this.#slots[slot].right] === symbol) : [];
  }

  #roomPx() {
    return this.node.clientHeight - this.body.offsetTop;
  }

  #paint() {
    const top = Math.floor(this.node.scrollTop / LINE_PX);
    const size = Math.ceil(this.#roomPx() / LINE_PX) + 2 * SPARE_LINES + 1;
    const first = Math.max(0, top - SPARE_LINES);
    this.node.classList.toggle("is-too-wide", this.node.scrollWidth > this.node.clientWidth);
    const last = Math.min(this.lines.length, first + size) - 1;
    while (this.#pool.length < size) this.#pool.push(new Row(this, this.#slots, this.#pool.length));
    const count = this.#pool.length;
    // A line keeps its row for as long as it is in view, so scrolling redraws only the lines that come in.
    this.#pool.forEach((row, place) => {
      const index = first + ((place - (first % count) + count) % count);
      const line = index <= last ? this.lines[index] : undefined;
      const stale = this.#allStale || this.#stale.has(line?.C) || this.#stale.has(line?.P);
      if (stale || !row.shows(index, line)) row.paint(index, line, this.#cursor?.index === index ? this.#cursor.slot : null);
    });
    this.#stale.clear();
    this.#allStale = false;
    setText(this.heading, this.lines[top] ? expiryLabel(this.lines[top].group.expiry) : "");
    if (first === this.first && last === this.last) return;
    Object.assign(this, { first, last });
    this.dispatchEvent(new Event("view"));
  }

  #at({ index, slot }) {
    const { right, column } = this.#slots[slot] ?? {};
    return { line: this.lines[index], index, symbol: this.lines[index]?.[right], column };
  }

  #allowed(type, event, place) {
    return this.dispatchEvent(new CustomEvent(type, { cancelable: true, detail: { ...place, event } }));
  }

  #announce(type) {
    const detail = this.cursor;
    if (detail.symbol) this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  #move(cursor) {
    this.#cursor = cursor;
    const top = cursor.index * LINE_PX;
    this.node.scrollTop = Math.max(top + LINE_PX - this.#roomPx(), Math.min(this.node.scrollTop, top));
    this.#reveal(cursor.slot);
    this.refresh();
    this.#announce("cursor");
  }

  /** Scroll sideways to a column, clear of the strike, which sticks to either edge. */
  #reveal(slot) {
    const { offsetLeft: left, offsetWidth: width } = this.node.querySelector(".chain-titles").children[slot];
    const [before, after] = this.#slots[slot].right === "C" ? [0, STRIKE.width] : [STRIKE.width, 0];
    this.node.scrollLeft = Math.max(left + width + after - this.node.clientWidth, Math.min(this.node.scrollLeft, left - before));
  }

  #onClick(event) {
    const row = this.#pool.find(({ node }) => node === event.target.parentNode);
    if (!row) return;
    const place = { index: row.index, slot: row.cells.indexOf(event.target) };
    if (!this.#allowed("press", event, this.#at(place)) || !this.#slots[place.slot]?.right) return;
    this.#move(place);
    if (!(event.shiftKey || event.ctrlKey || event.metaKey)) this.#announce("pick");
  }

  #onKey(event) {
    if (event.target !== this.node || !this.lines.length) return;
    if (!this.#allowed("key", event, this.cursor)) return event.preventDefault();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const page = Math.floor(this.#roomPx() / LINE_PX);
    const all = this.lines.length;
    const down = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: all, Home: -all }[event.key];
    const across = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (down || across) this.#move(this.#stepped(down ?? 0, across ?? 0));
    else if (this.#cursor && event.key === "Enter") this.#announce("pick");
    else return;
    event.preventDefault();
  }

  #stepped(down, across) {
    const middle = this.#slots.findIndex(({ right }) => !right);
    const from = this.#cursor ?? { index: (this.first + this.last) >> 1, slot: middle - 1 };
    const within = (value, length) => Math.max(0, Math.min(length - 1, value));
    let index = within(from.index + down, this.lines.length);
    if (!this.lines[index].strike) index += down < 0 && index > 0 ? -1 : 1;
    const slot = within(from.slot + across, this.#slots.length);
    return { index, slot: slot === middle ? slot + across : slot };
  }
}

function title(column) {
  const cell = element("div", column.className, column.title);
  Object.assign(cell, { role: "columnheader", title: column.label ?? "" });
  return cell;
}
