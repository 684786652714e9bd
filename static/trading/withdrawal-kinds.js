// The ways to take interest out of the market: what each sends, and how it is spoken of.
// A scope is {kind}, with `root` and `series` to narrow it, an order's `number`, or a kill switch's `participant`.

import { seriesLabel } from "./format.js";

const where = ({ root, series }) => `in ${series ? seriesLabel(series) : (root ?? "every class")}`;

export const KINDS = {
  quotes: {
    name: "pull",
    title: "QUOTES STILL STAND",
    request: ({ root, series }) => ["quotes/cancel/", series ? { series } : { class: root }],
    stands: (scope) => `Your quotes still stand ${where(scope)}.`,
    done: (scope) => `Your quotes are pulled ${where(scope)}.`,
  },
  orders: {
    name: "cancellation",
    title: "ORDERS STILL STAND",
    request: ({ root }) => ["orders/cancel-all/", { class: root }],
    stands: (scope) => `Your orders still stand ${where(scope)}.`,
    done: (scope) => `Your orders are cancelled ${where(scope)}.`,
  },
  order: {
    name: "cancellation",
    title: "ORDER STILL STANDS",
    request: ({ number }) => [`orders/${number}/cancel/`, {}],
    stands: ({ number }) => `Your order number ${number} still stands.`,
    done: (_, { id }) => `Cancelled ${id}.`,
  },
  kill: {
    name: "kill switch",
    title: "QUOTES AND ORDERS STILL STAND",
    request: ({ participant, reason }) => ["kill-switches/", { participant, reason }],
    stands: ({ participant }) => `The quotes and orders of ${participant} still stand.`,
    done: ({ participant }) => `The kill switch of ${participant} is on.`,
  },
};

/** Whether a withdrawal could take something that is entered in this scope. */
export function reaches(withdrawal, entry) {
  const meets = (name) => !withdrawal[name] || !entry[name] || withdrawal[name] === entry[name];
  return withdrawal.kind === "kill" || (withdrawal.kind === entry.kind && meets("root") && meets("series"));
}
