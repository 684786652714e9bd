"""The rows of a preview: each series' old and new figures, what the new would do, and whether it goes."""

from collections.abc import Iterator
from dataclasses import dataclass

from exchange.engine.messages import answers
from exchange.journal import guarded
from exchange.trading.bulk import effects, legal_widths, live, terms
from exchange.trading.bulk.effects import Finding
from exchange.trading.bulk.live import Seat
from exchange.trading.bulk.plans import GOES, HELD, RANKS, Row
from exchange.trading.bulk.pulled import Taken
from exchange.trading.bulk.terms import Change, Terms

# A quote left out of a change stays at its old price, which may be the greater risk. One left out of a restore is none.
HELD_IN_A_CHANGE = frozenset({"extraordinary", "exhausted"})
HELD_IN_A_RESTORE = frozenset({"trades", "crosses", "locks", "far", "exhausted"})
_NOT_LISTED = "It is not listed."


@dataclass
class _Draft:
    seat: Seat
    top: answers.Top
    old: Terms | None
    new: Terms
    findings: list[Finding]


def of_change(code: str, root: str, symbols: list[str], change: Change) -> list[Row]:
    seat = live.seats(code, {root: symbols})[root]
    rows, drafts = [], []
    for symbol in symbols:
        top, quote = seat.tops.get(symbol), seat.quotes.get(symbol)
        if top is None or quote is None:
            rows.append(_row(symbol, top, [("skipped", "You have no quote here." if top else _NOT_LISTED)]))
            continue
        old, quoted = terms.as_left(quote), terms.as_quoted(quote)
        new, notes = change.applied(quoted, seat.increments)
        if new == (old if change.size else quoted):
            why = notes or ["Nothing here would change."]
            rows.append(_row(symbol, top, [("unchanged", note) for note in why], old))
            continue
        findings = [*effects.extraordinary(top, quoted, new), *_standing(quote, change)]
        drafts.append(_Draft(seat, top, old, new, findings + [("ready", note) for note in notes]))
    return rows + _judged(code, drafts, HELD_IN_A_CHANGE)


def of_restore(code: str, taken: dict[str, dict[str, Taken]]) -> list[Row]:
    rows, drafts = [], []
    for root, seat in live.seats(code, {root: list(quotes) for root, quotes in taken.items()}).items():
        for symbol, was in taken[root].items():
            top, new = seat.tops.get(symbol), terms.as_quoted(was.quote)
            if top is None:
                rows.append(_row(symbol, top, [("skipped", _NOT_LISTED)]))
            elif quote := seat.quotes.get(symbol):
                rows.append(_row(symbol, top, [("unchanged", "You have quoted here since.")], terms.as_left(quote)))
            else:
                findings = [*effects.since(was.market, top, new), *_standing(was.quote, None)]
                drafts.append(_Draft(seat, top, None, new, findings))
    return rows + _judged(code, drafts, HELD_IN_A_RESTORE)


def _standing(quote: answers.QuoteRow, change: Change | None) -> Iterator[Finding]:
    """A quote replaces both sides and resets both sizes, so it also undoes what has happened to the old one."""
    for key, name, side in (("bid", "bid", quote.bid), ("ask", "offer", quote.ask)):
        if side is None:
            continue
        resized = change and change.size and change.touches(key)
        if side.status == "exhausted" and not resized:
            yield "exhausted", f"The {name} had traded out. This puts it back."
        elif side.size < side.quoted_size and not resized:
            yield "ready", f"The {name} goes back to its full size."
        if side.status == "repriced":
            yield "ready", f"The {name} was repriced to {side.price}; this starts from your own price."


def _judged(code: str, drafts: list[_Draft], held: frozenset[str]) -> list[Row]:
    widths = legal_widths.in_force()
    books = live.books([each.top.series for each in drafts if guarded.reaches(each.top, each.new.bid, each.new.ask)])
    rows = []
    for draft in drafts:
        seat, top, new, symbol = draft.seat, draft.top, draft.new, draft.top.series
        if refusals := list(effects.refusals(seat, top, new)):
            rows.append(_row(symbol, top, refusals, draft.old, new))
            continue
        meetings = list(effects.meetings(code, seat, top, books.get(symbol), new))
        findings = [*meetings, *effects.too_wide(top, new, widths), *draft.findings]
        row = _row(symbol, top, findings, draft.old, new)
        row.choice = HELD if any(outcome in held for outcome, _ in findings) else GOES
        row.guard = guarded.Guard(guarded.fingerprint(seat.quotes.get(symbol)), seat.after_n, bool(meetings))
        rows.append(row)
    return rows


def _row(
    symbol: str, top: answers.Top | None, findings: list[Finding], old: Terms | None = None, new: Terms | None = None
) -> Row:
    worst_first = sorted(findings, key=lambda finding: RANKS[finding[0]])
    bid, ask = effects.national(top) if top else (None, None)
    outcome = worst_first[0][0] if worst_first else "ready"
    return Row(symbol, outcome, [note for _, note in worst_first], old=old, new=new, market_bid=bid, market_ask=ask)
