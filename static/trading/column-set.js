// Which columns a chain has: its own, and outside them the optional ones that were chosen, or else those that fit.

import { OPTIONAL } from "./columns.js";

export class ColumnSet {
  /** The optional columns that are shown, from the strike outwards. */
  shown = [];
  #chosen = null;
  #drawn = false;

  /** `fixed` has the columns of C and of P. `first` names optional columns that this page wants before any other. */
  constructor(grid, fixed, first) {
    Object.assign(this, { grid, fixed, first });
    // The scroll bar is left out of it, so that a change of columns cannot bring on another.
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(grid.node.parentNode);
  }

  /** Show the optional columns with these keys, or with null as many as fit. */
  choose(keys) {
    this.#chosen = keys;
    this.draw();
  }

  draw() {
    const keys = this.#chosen ?? this.#fitting();
    const shown = OPTIONAL.filter(({ key }) => keys.includes(key));
    if (this.#drawn && shown.length === this.shown.length && shown.every((column) => this.shown.includes(column))) return;
    this.shown = shown;
    this.#drawn = true;
    this.grid.setColumns({ C: [...shown.toReversed(), ...this.fixed.C], P: [...this.fixed.P, ...shown] });
  }

  #fitting() {
    const rankOf = ({ key, rank }) => (this.first.includes(key) ? this.first.indexOf(key) - this.first.length : rank);
    const ranked = OPTIONAL.filter((column) => rankOf(column) !== undefined).sort((a, b) => rankOf(a) - rankOf(b));
    let sparePx = this.grid.sparePx(this.fixed);
    return ranked.filter((column) => (sparePx -= 2 * this.grid.widthOf(column)) >= 0).map(({ key }) => key);
  }
}
