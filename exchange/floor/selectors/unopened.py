"""The opening monitor: each class's progress, and why a series has not opened."""

from collections.abc import Sequence
from typing import NamedTuple

from exchange.accounts.models import User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.console.formats import price
from exchange.engine.answers.explanations import explain_opening
from exchange.engine.messages.vocabulary import Message
from exchange.engine.rules.day import ENGAGE_PERCENT
from exchange.floor import access, explanations, kinds, live_market, opening_prices
from exchange.floor.models import FloorRequest
from exchange.journal import clock
from exchange.journal.models import Trade
from exchange.listings.models import OptionClass
from exchange.trading.access import trades

Status = FloorRequest.Status


class SeriesOffer(NamedTuple):
    """The button beside a series that starts a request for it."""

    kind: str
    text: str


def summaries() -> list[tuple[OptionClass, Message]]:
    """Every class that the engine knows: one listed a moment ago may still be in the outbox."""
    known = []
    for option_class in OptionClass.objects.all():
        try:
            known.append((option_class, live_market.summary(option_class)))
        except Refusal as refusal:
            if refusal.code != "unknown_class":
                raise
    return known


def monitor(user: User) -> list[Message]:
    """The progress of each class that `user` watches, those with the most series stuck first."""
    classes = [
        _progress_of(user, option_class, summary, live_market.unopened(option_class, limit=0))
        for option_class, summary in summaries()
        if access.watches(user, summary)
    ]
    return sorted(classes, key=lambda each: (-each["stuck"], -each["unopened"]))


def class_opening(user: User, option_class: OptionClass, limit: int = live_market.MAX_SERIES) -> Message:
    """A class's progress, with its first unopened series."""
    summary = live_market.summary(option_class)
    access.require_watcher(user, summary)
    unopened = live_market.unopened(option_class, limit=limit)
    rows = _unopened_rows(user, option_class, summary, unopened["series"])
    return _progress_of(user, option_class, summary, unopened) | {"series": rows}


def _progress_of(user: User, option_class: OptionClass, summary: Message, unopened: Message) -> Message:
    reasons = unopened["reasons"]
    is_index = option_class.kind == OptionClass.Kind.INDEX
    return {
        "root": option_class.root,
        "option_class": option_class,
        "summary": summary,
        "open": summary["states"]["open"],
        "total": summary["series_count"],
        "unopened": unopened["count"],
        "stuck": unopened["count"] - reasons.get("not_triggered", 0),
        "reasons": reasons,
        "reason_labels": [
            (code, explanations.UNOPENED_REASONS[code], count) for code, count in sorted(reasons.items())
        ],
        "may_engage": is_index and summary["day_started"] and not summary["triggered"],
        "engage_percent": ENGAGE_PERCENT,
        "offers": _offers(user, summary, unopened),
    }


def _offers(user: User, summary: Message, unopened: Message) -> list[kinds.RequestKind]:
    """The requests that `user` could sensibly make in a class as it stands."""
    allowed = [kind for kind in kinds.KINDS.values() if access.may_ask(user, kind, summary)]
    offered = [kind for kind in allowed if kind.is_offered(summary, unopened)]
    return sorted(offered, key=lambda kind: not kind.offered_first)


def _series_offer(user: User, summary: Message, row: Message) -> SeriesOffer | None:
    for kind in kinds.KINDS.values():
        if access.may_ask(user, kind, summary) and (text := kind.series_button(summary, row)):
            return SeriesOffer(kind.code, text)
    return None


def _unopened_rows(user: User, option_class: OptionClass, summary: Message, rows: Sequence[Message]) -> list[Message]:
    """The engine's rows, with the reason in words, A-12's band, and what the floor has done and could do next."""
    waiting = FloorRequest.objects.filter(
        option_class=option_class, kind__in=kinds.opening_codes(), status=Status.PENDING, series__status="waiting"
    )
    requested = dict(waiting.values_list("series__symbol", "pk"))
    asked = dict(option_class.market_requests.filter(closed_at=None).values_list("symbol", "pk"))
    shown = []
    for row in rows:
        text, rule = explanations.why_unopened(row)
        band = opening_prices.band_cents(option_class, row)
        able = [kind.code for kind in kinds.openings() if kind.could_open(summary, row)]
        more = {
            "name": formats.series(row["series"]),
            "label": explanations.UNOPENED_REASONS.get(row["reason"], row["reason"].capitalize()),
            "explanation": text,
            "rule": rule,
            "waiting_since_ms": max(row["since_ms"], row["triggered_ms"] or 0),
            "band_low": band and price(band[0]),
            "band_high": band and price(band[1]),
            "outside_band": opening_prices.outside_band(option_class, row, live_market.cents(row["price"])),
            "opening_kind": able[0] if able else None,
            "offer": _series_offer(user, summary, row),
            "floor_request": requested.get(row["series"]),
            "market_request": asked.get(row["series"]),
        }
        shown.append(row | more)
    return shown


def opening(user: User, option_class: OptionClass, summary: Message, symbol: str) -> Message:
    """One series with its book and curves. Those who are assigned see it too, but not who is quoting."""
    access.require_assigned(user, summary)
    [row] = _unopened_rows(user, option_class, summary, [live_market.ask({"ask": "opening", "series": symbol})])
    if not access.watches(user, summary):
        row |= {"quoting": None, "not_quoting": None, "floor_request": None, "opening_kind": None}
    return row | {"why": row["why"] and explain_opening(row["why"])}


def opening_trade(user: User, row: Message) -> Trade | None:
    """A trade of the opening that has just put the series in its state, if `user` may read one."""
    if row["state"] != "open":
        return None
    return trades(user).filter(series=row["series"], at=clock.to_datetime(row["since_ms"]), how="opening").first()
