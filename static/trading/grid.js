// The option chain as a virtual grid: calls left, strikes in the middle, puts right.
// Only the lines in view exist in the page, so 14,000 series cost no more to draw than 40.

import { element, flash, perFrame, setData, setText } from "./dom.js";
import { expiryLabel, strikeLabel } from "./format.js";

const LINE_PX = 26; // The same as --chain-line in chain.css.
const SPARE_LINES = 6;

export class Grid extends EventTarget {
  /** Headings {group} and strikes {group, strike, C, P}, where C and P are symbols. */
  lines = [];
  first = 0;
  last = -1;
  #slots;
  #pool = [];
  #cursor = null;
  #stale = new Set();
  #allStale = false;
  #draw = perFrame(() => this.#paint());

  /**
   * A column has `title`, `className` and `cell(symbol)`, which gives {text, value, mark, hint}; a change of `value`
   * flashes. `sides` has the columns of C and of P, `shade(symbol)` a mark for all of a series' cells, and
   * `spot(root)` the underlying's price in thousandths. Events: `lines`, `view`, `cursor` and `pick`.
   */
  constructor(node, { sides, spot, shade }) {
    super();
    Object.assign(this, { node, spot, shade });
    const slotsOf = (right) => sides[right].map((column) => ({ right, column }));
    this.#slots = [...slotsOf("C"), { column: { title: "Strike", className: "strike" } }, ...slotsOf("P")];
    this.body = node.querySelector(".chain-body");
    this.heading = node.querySelector(".chain-expiry");
    node.querySelector(".chain-titles").append(...this.#slots.map(({ column }) => title(column)));
    node.addEventListener("scroll", this.#draw, { passive: true });
    node.addEventListener("keydown", (event) => this.#onKey(event));
    this.body.addEventListener("click", (event) => this.#onClick(event));
    new ResizeObserver(this.#draw).observe(node);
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
    const last = Math.min(this.lines.length, first + size) - 1;
    while (this.#pool.length < size) this.#pool.push(this.#newRow());
    const count = this.#pool.length;
    // A line keeps its row for as long as it is in view, so scrolling redraws only the lines that come in.
    this.#pool.forEach((row, place) => {
      const index = first + ((place - (first % count) + count) % count);
      this.#paintRow(row, index, index <= last ? this.lines[index] : undefined);
    });
    this.#stale.clear();
    this.#allStale = false;
    setText(this.heading, this.lines[top] ? expiryLabel(this.lines[top].group.expiry) : "");
    if (first === this.first && last === this.last) return;
    Object.assign(this, { first, last });
    this.dispatchEvent(new Event("view"));
  }

  #newRow() {
    const cells = this.#slots.map(({ column }, slot) => {
      const cell = element("div", column.className);
      Object.assign(cell, { role: "gridcell", id: `cell-${this.#pool.length}-${slot}` });
      return cell;
    });
    const label = element("div", "chain-label");
    label.role = "rowheader";
    const node = element("div", "chain-row", ...cells, label);
    node.role = "row";
    this.body.append(node);
    return { node, cells, label, values: [] };
  }

  #paintRow(row, index, line) {
    const moved = row.line !== line || row.index !== index;
    if (!moved && !this.#allStale && !this.#stale.has(line?.C) && !this.#stale.has(line?.P)) return;
    Object.assign(row, { line, index });
    row.node.hidden = !line;
    if (!line) return;
    if (moved) {
      row.node.style.transform = `translateY(${index * LINE_PX}px)`;
      row.node.ariaRowIndex = index + 2;
      row.node.classList.toggle("is-heading", !line.strike);
      setData(row.node, "call", line.C);
      setData(row.node, "put", line.P);
      setText(row.label, line.strike ? "" : line.group.label);
      row.values = [];
    }
    if (!line.strike) return;
    const spot = this.spot(line.group.root);
    row.node.classList.toggle("at-spot", Boolean(spot && line.below < spot && spot <= line.strike));
    row.node.classList.toggle("is-current", this.#cursor?.index === index);
    const shades = { C: line.C && this.shade(line.C), P: line.P && this.shade(line.P) };
    row.cells.forEach((cell, slot) => this.#paintCell(row, cell, slot, spot, shades));
  }

  #paintCell(row, cell, slot, spot, shades) {
    const { right, column } = this.#slots[slot];
    const { line } = row;
    if (!right) return setText(cell, strikeLabel(line.strike));
    const { text = "", value = null, mark, hint = "" } = (line[right] && column.cell(line[right])) || {};
    setText(cell, text);
    setData(cell, "mark", mark);
    setData(cell, "state", shades[right]);
    if (cell.title !== hint) cell.title = hint;
    cell.classList.toggle("itm", Boolean(spot) && (right === "C" ? line.strike < spot : line.strike > spot));
    const under = this.#cursor?.index === row.index && this.#cursor.slot === slot;
    cell.classList.toggle("is-cursor", under);
    if (under) this.node.setAttribute("aria-activedescendant", cell.id);
    const before = row.values[slot];
    if (before != null && value !== null && value !== before) flash(cell, value > before);
    row.values[slot] = value;
  }

  #at({ index, slot }) {
    const { right, column } = this.#slots[slot];
    return { symbol: this.lines[index]?.[right], column };
  }

  #announce(type, more) {
    const detail = { ...this.#at(this.#cursor), ...more };
    if (detail.symbol) this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  #move(cursor) {
    this.#cursor = cursor;
    const top = cursor.index * LINE_PX;
    this.node.scrollTop = Math.max(top + LINE_PX - this.#roomPx(), Math.min(this.node.scrollTop, top));
    this.refresh();
    this.#announce("cursor");
  }

  #onClick({ target }) {
    const row = this.#pool.find(({ cells }) => cells.includes(target));
    const slot = row?.cells.indexOf(target);
    if (!this.#slots[slot]?.right) return;
    this.#move({ index: row.index, slot });
    this.#announce("pick");
  }

  #onKey(event) {
    if (event.target !== this.node || event.ctrlKey || event.metaKey || event.altKey || !this.lines.length) return;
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
  cell.role = "columnheader";
  return cell;
}
