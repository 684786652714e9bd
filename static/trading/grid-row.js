// One drawn row of the chain. The grid keeps a few, and gives each whichever line has scrolled into view.

import { element, flash, setData, setText } from "./dom.js";
import { strikeLabel } from "./format.js";

export const LINE_PX = matchMedia("(pointer: coarse)").matches ? 30 : innerHeight < 850 ? 21 : innerHeight < 1200 ? 23 : 25;

export class Row {
  #grid;
  #slots;
  #label = element("div", "chain-label");
  /** What each cell last showed, so that a change can flash. */
  #values = [];

  /** `slots` has {right, column} for each cell, and `place` tells this row's cells from the other rows'. */
  constructor(grid, slots, place) {
    this.#grid = grid;
    this.#slots = slots;
    this.cells = slots.map(({ column }, slot) =>
      Object.assign(element("div", column.className), { role: "gridcell", id: `cell-${place}-${slot}` }),
    );
    this.#label.role = "rowheader";
    this.node = element("div", "chain-row", ...this.cells, this.#label);
    this.node.role = "row";
    grid.body.append(this.node);
  }

  shows(index, line) {
    return this.line === line && this.index === index;
  }

  /** With no `line` the row is hidden. `cursorSlot` is null unless the cursor is on this line. */
  paint(index, line, cursorSlot) {
    const moved = !this.shows(index, line);
    Object.assign(this, { line, index });
    this.node.hidden = !line;
    if (!line) return;
    if (moved) this.#place();
    if (!line.strike) return;
    const spot = this.#grid.spot(line.group.root);
    this.node.classList.toggle("at-spot", Boolean(spot && line.below < spot && spot <= line.strike));
    this.node.classList.toggle("is-current", cursorSlot !== null);
    const looks = { C: this.#lookOf(line.C, spot && line.strike < spot), P: this.#lookOf(line.P, spot && line.strike > spot) };
    this.#slots.forEach(({ right }, slot) => {
      if (right) this.#paintCell(slot, looks[right], slot === cursorSlot);
      else setText(this.cells[slot], strikeLabel(line.strike));
    });
  }

  #place() {
    const { node, line, index } = this;
    node.style.transform = `translateY(${index * LINE_PX}px)`;
    node.ariaRowIndex = index + 2;
    node.classList.toggle("is-heading", !line.strike);
    setData(node, "call", line.C);
    setData(node, "put", line.P);
    setText(this.#label, line.strike ? "" : line.group.label);
    this.#values = [];
  }

  #lookOf(symbol, inTheMoney) {
    const selected = symbol && this.#grid.isSelected(symbol) ? "true" : null;
    return { shade: symbol ? this.#grid.shade(symbol) : undefined, selected, inTheMoney: Boolean(inTheMoney) };
  }

  #paintCell(slot, { shade, selected, inTheMoney }, isCursor) {
    const { right, column } = this.#slots[slot];
    const [cell, symbol] = [this.cells[slot], this.line[right]];
    const { text = "", value = null, mark, hint = "" } = (symbol && column.cell(symbol)) || {};
    setText(cell, text);
    setData(cell, "mark", mark);
    setData(cell, "state", shade);
    if (cell.ariaSelected !== selected) cell.ariaSelected = selected;
    if (cell.title !== hint) cell.title = hint;
    cell.classList.toggle("itm", inTheMoney);
    cell.classList.toggle("is-cursor", isCursor);
    if (isCursor) this.#grid.node.setAttribute("aria-activedescendant", cell.id);
    const before = this.#values[slot];
    if (before != null && value !== null && value !== before) flash(cell, value > before);
    this.#values[slot] = value;
  }
}
