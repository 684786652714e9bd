// From the listed series and the viewer's filters to the lines of the chain.

import { groupKey } from "./books.js";
import { buildSymbol, expiryLabel } from "./format.js";

export class Listing {
  #groups = new Map();

  /** `expiries` is the page's list of {class, expiry, days, C: strikes, P: strikes}, strikes in thousandths. */
  constructor(expiries) {
    for (const { class: root, expiry, days, C, P } of expiries) {
      const label = `${root} · ${expiryLabel(expiry)} · ${days === 1 ? "1 day" : `${days} days`}`;
      const key = groupKey(root, expiry);
      this.#groups.set(key, { key, root, expiry, label, C: new Set(C), P: new Set(P) });
    }
  }

  /** Filters: `expiry`; strikes `from` and `to`; `near`, a count on each side of `spot(root)`; `only`, some symbols. */
  lines(filters, spot) {
    const groups = [...this.#groups.values()].filter(({ expiry }) => !filters.expiry || expiry === filters.expiry);
    return groups.flatMap((group) => {
      const lines = strikeLines(group, filters, spot(group.root));
      return lines.length ? [{ group }, ...lines] : [];
    });
  }
}

function strikeLines(group, { from, to, near, only }, spot) {
  const strikes = [...new Set([...group.C, ...group.P])].sort((a, b) => a - b);
  const middle = spot ? strikes.filter((strike) => strike < spot).length : strikes.length >> 1;
  const symbol = (right, strike) => (group[right].has(strike) ? buildSymbol(group.root, group.expiry, right, strike) : "");
  return strikes
    .map((strike, place) => ({ group, strike, below: strikes[place - 1], C: symbol("C", strike), P: symbol("P", strike) }))
    .filter((_, place) => only || !near || (middle - near <= place && place < middle + near))
    .filter(({ strike }) => strike >= (from || 0) && strike <= (to || Infinity))
    .filter(({ C, P }) => !only || only.has(C) || only.has(P));
}
