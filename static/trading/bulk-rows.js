// A preview of quotes in bulk, drawn: its sentence, its counts and its rows.

import { element } from "./dom.js";
import { seriesLabel } from "./format.js";

const MEETS = ["trades", "crosses", "locks"];
const number = (amount) => amount.toLocaleString("en-US");
export const quotesCount = (amount) => `${number(amount)} quote${amount === 1 ? "" : "s"}`;

/** Which quotes of a preview go: as it proposed, but for what was ticked and unticked. */
export class Choices {
  /** Whether those that the preview left out go too. */
  all = false;
  #flipped = new Map();

  constructor(preview) {
    this.preview = preview;
  }

  goes(row) {
    return row.optional && (row.included || this.all) !== this.#flipped.has(row.series);
  }

  flip(row) {
    if (!this.#flipped.delete(row.series)) this.#flipped.set(row.series, row);
  }

  setAll(all) {
    this.all = all;
    for (const row of this.#flipped.values()) if (!row.included) this.#flipped.delete(row.series);
  }

  /** How many go, of these outcomes or of all. */
  count(outcomes) {
    const among = ({ outcome }) => !outcomes || outcomes.includes(outcome);
    const proposed = this.preview.outcomes.filter(among).reduce((sum, each) => sum + each.included + (this.all ? each.held : 0), 0);
    return [...this.#flipped.values()].filter(among).reduce((sum, row) => sum + (this.goes(row) ? 1 : -1), proposed);
  }

  get meeting() {
    return this.count(MEETS);
  }

  get body() {
    const named = (going) => [...this.#flipped.values()].filter((row) => this.goes(row) === going).map(({ series }) => series);
    return { preview: this.preview.preview, include_all: this.all, include: named(true), exclude: named(false) };
  }
}

/** [sentences, tone] for the top of the dialog. */
export function summary(choices) {
  const { done, outcomes, sent, traded, notes, included, held, results } = choices.preview;
  const some = (outcome, words) => outcomes.filter((each) => each.outcome === outcome).map((each) => `${quotesCount(each.count)} ${words}`);
  if (done) {
    const troubles = [
      ...some("unknown", "may or may not have been sent: the engine did not answer."),
      ...some("rejected", "refused."),
      ...some("left_alone", "left alone, because something changed after the preview."),
    ];
    const trades = traded ? [`Contracts traded at once: ${number(traded)}.`] : [];
    return [[`Sent ${quotesCount(sent)}.`, ...troubles, ...trades, ...some("left_out", "left out."), ...notes], troubles.length ? "warn" : "good"];
  }
  if (!included && !held) return [["Nothing can be sent.", results[0]?.note ?? "", ...notes], "warn"];
  const [going, meeting, wide] = [choices.count(), choices.meeting, choices.count(["too_wide"])];
  const out = included + held - going;
  const cannot = outcomes.filter(({ outcome }) => outcome !== "unchanged").reduce((sum, each) => sum + each.count - each.included - each.held, 0);
  const sentences = [
    meeting && `${quotesCount(meeting)} would trade at once, lock or cross.`,
    wide && `${quotesCount(wide)} would be wider than the legal width.`,
    out && `${quotesCount(out)} left out unless ticked.`,
    cannot && `${number(cannot)} series will be skipped.`,
    `${quotesCount(going)} will be sent as shown. Nothing has been sent yet.`,
  ];
  return [[...sentences.filter(Boolean), ...notes], meeting ? "bad" : out || wide || cannot ? "warn" : "info"];
}

export function outcomeTabs({ outcomes }) {
  const total = outcomes.reduce((sum, { count }) => sum + count, 0);
  return [{ outcome: "", title: "All", tone: "", count: total }, ...outcomes].map(({ outcome, title, tone, count }) => {
    const tab = element("button", "", title, element("span", `badge ${tone}`, number(count)));
    return Object.assign(tab, { type: "button", value: outcome });
  });
}

function figures(quote, before) {
  const figure = (name) => {
    const changed = before && before[name] !== quote[name];
    const value = name.endsWith("size") ? quote[name.slice(0, 3)] && number(quote[name]) : (quote[name] ?? "–");
    return element("span", `${name.endsWith("size") ? "bulk-size" : ""} ${changed ? "is-changed" : ""}`, value ?? "");
  };
  if (!quote) return element("td", "bulk-figures muted", "–");
  const names = ["bid_size", "bid", "×", "ask", "ask_size"].filter((name) => name === "×" || name in quote);
  return element("td", "bulk-figures", ...names.map((name) => (name === "×" ? element("span", "bulk-by", name) : figure(name))));
}

export function tableRow(row, choices, onChoice) {
  const { title, tone } = choices.preview.outcomes.find(({ outcome }) => outcome === row.outcome);
  const label = seriesLabel(row.series);
  const box = Object.assign(element("input"), { type: "checkbox", checked: choices.goes(row), ariaLabel: `Send ${label}` });
  box.addEventListener("change", () => {
    choices.flip(row);
    onChoice();
  });
  return element(
    "tr",
    "",
    element("td", "", row.optional ? box : ""),
    element("td", "nowrap", label),
    figures(row.old),
    figures(row.new, row.old),
    figures({ bid: row.market_bid, ask: row.market_ask }),
    element("td", "", element("span", `badge ${tone}`, title), row.note),
  );
}
