"""A class's state as plain data. Only facts are stored: levels, counts and timers are rebuilt from them."""

import json
from hashlib import sha256
from typing import Any, Final

from exchange.engine import duty, removal
from exchange.engine.entries import Order, Queue, Quote, QuoteSide, age, quote_age
from exchange.engine.option_class import OptionClass
from exchange.engine.params import Params
from exchange.engine.participants import Limits, Participant, Window
from exchange.engine.series import Series
from exchange.engine.words import NEVER, OPEN, Message

VERSION: Final = 1

# The stored attributes of each kind of object. Series, quotes and orders are many, so each is a row in this order.
CLASS_FIELDS: Final = (
    "seq",
    "now_ms",
    "specialist",
    "wheel_turn",
    "day_started",
    "seed",
    "underlying_percent",
    "triggered_ms",
    "delayed",
    "volume",
    "trades",
    "disengaged_until_ms",
)
PARTICIPANT_FIELDS: Final = ("role", "location", "directed", "quoting", "visiting", "tripped", "killed")
SERIES_FIELDS: Final = (
    "state",
    "blocked",
    "since_ms",
    "round",
    "triggered_ms",
    "delayed",
    "wake_ms",
    "lock_price",
    "lock_deadline_ms",
    "away_bid",
    "away_ask",
    "prev_close",
    "closing_bid",
    "closing_ask",
    "last",
    "volume",
)
ORDER_FIELDS: Final = (
    "price",
    "seq",
    "whole_size",
    "origin",
    "tif",
    "aon",
    "directed_to",
    "contingency",
    "manual_reason",
    "queued_ms",
)


def digest(snapshot: Message) -> str:
    return sha256(json.dumps(snapshot, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def dump(cls: OptionClass, only: Series | None, only_ids: list[str] | None) -> Message:
    """The whole class or, for a preview, one series and only those used ids that matter."""
    return {
        "version": VERSION,
        "class": cls.root,
        "kind": cls.kind,
        "params": dict(cls.params.values),
        **{name: getattr(cls, name) for name in CLASS_FIELDS},
        "wheel": list(cls.wheel),
        "permitted_rots": None if cls.permitted_rots is None else list(cls.permitted_rots),
        "recent_executions": _dump_window(cls.recent_executions),
        "participants": [_dump_participant(participant, only_ids) for participant in cls.participants.values()],
        "series": [_dump_series(cls, series) for series in (list(cls.series.values()) if only is None else [only])],
    }


def load(snapshot: Message, touched: list[Series]) -> OptionClass:
    if snapshot.get("version") != VERSION:
        raise ValueError(f"this engine reads snapshots of version {VERSION}, not {snapshot.get('version')}")
    cls = OptionClass(snapshot["class"], snapshot["kind"], Params(snapshot["params"]), touched)
    for name in CLASS_FIELDS:
        setattr(cls, name, snapshot[name])
    cls.wheel = list(snapshot["wheel"])
    cls.permitted_rots = None if snapshot["permitted_rots"] is None else list(snapshot["permitted_rots"])
    _load_window(cls.recent_executions, snapshot["recent_executions"])
    if cls.disengaged_until_ms != NEVER:
        cls.set_timer(cls.disengaged_until_ms, "")
    for stored in snapshot["participants"]:
        _load_participant(cls.participant(stored["code"]), stored)
    for row in snapshot["series"]:
        _load_series(cls, row)
    cls.duty_changed.clear()
    return cls


def _dump_window(window: Window) -> list[list[int]]:
    return [[at_ms, amount] for at_ms, amount in window.amounts]


def _load_window(window: Window, amounts: list[list[int]]) -> None:
    for at_ms, amount in amounts:
        window.add(at_ms, amount, NEVER)


def _dump_participant(participant: Participant, only_ids: list[str] | None) -> Message:
    limits = participant.limits
    if only_ids is None:
        used_ids = sorted(participant.used_ids.all())
    else:
        used_ids = [each for each in only_ids if participant.has_used(each)]
    return {
        "code": participant.code,
        **{name: getattr(participant, name) for name in PARTICIPANT_FIELDS},
        "used_ids": used_ids,
        "told_duty": list(participant.told_duty),
        "limits": None if limits is None else dict(limits.values),
        "traded_contracts": [] if limits is None else _dump_window(limits.traded_contracts),
        "traded_share": [] if limits is None else _dump_window(limits.traded_share),
    }


def _load_participant(participant: Participant, stored: Message) -> None:
    for name in PARTICIPANT_FIELDS:
        setattr(participant, name, stored[name])
    for order_id in stored["used_ids"]:
        participant.used_ids.claim(order_id)
    participant.told_duty = list(stored["told_duty"])
    if stored["limits"] is not None:
        limits = participant.limits = Limits(dict(stored["limits"]))
        _load_window(limits.traded_contracts, stored["traded_contracts"])
        _load_window(limits.traded_share, stored["traded_share"])


def _dump_series(cls: OptionClass, series: Series) -> list[Any]:
    quotes = [
        [quote.participant, quote.seq, quote.zero_bid, _dump_side(quote.bid), _dump_side(quote.ask)]
        for quote in sorted(series.quotes.values(), key=quote_age)
    ]
    orders = [
        [order.participant, order.id, order.buy, order.size, [getattr(order, name) for name in ORDER_FIELDS]]
        for order in sorted(removal.orders_in(cls, series), key=age)
    ]
    return [series.symbol, series.listed_seq, [getattr(series, name) for name in SERIES_FIELDS], quotes, orders]


def _load_series(cls: OptionClass, row: list[Any]) -> None:
    symbol, listed_seq, values, quotes, orders = row
    series = Series(symbol, listed_seq, 0)
    for name, value in zip(SERIES_FIELDS, values, strict=True):
        setattr(series, name, value)
    cls.add_series(series)
    _load_quotes(cls, series, quotes)
    for stored in orders:
        _load_order(cls, series, stored)
    series.told_state = series.state
    series.told_blocked = series.blocked
    if series.state == OPEN:
        series.told_bid, series.told_bid_size = series.bids.best_price, series.bids.best_size()
        series.told_ask, series.told_ask_size = series.asks.best_price, series.asks.best_size()
        if cls.disengaged() and (series.locked() or series.has_aons()):
            cls.stalled[symbol] = series
    if series.wake_ms != NEVER:
        cls.set_timer(series.wake_ms, symbol)


def _dump_side(side: QuoteSide) -> list[Any]:
    return [side.price, side.size, side.seq, side.quoted_price, side.quoted_size, side.restorable, side.exhausted]


def _load_side(side: QuoteSide, row: list[Any]) -> None:
    side.price, side.size, side.seq, side.quoted_price, side.quoted_size, side.restorable, side.exhausted = row


def _load_quotes(cls: OptionClass, series: Series, rows: list[list[Any]]) -> None:
    sides: list[QuoteSide] = []
    for code, seq, zero_bid, bid, ask in rows:
        owner = cls.participants[code]
        quote = series.quotes[owner.code] = owner.quotes[series.symbol] = Quote(owner.code)
        quote.seq = seq
        quote.zero_bid = zero_bid
        _load_side(quote.bid, bid)
        _load_side(quote.ask, ask)
        duty.recount(cls, series, quote)
        sides += [quote.bid, quote.ask]
    for side in sorted(sides, key=age):
        if side.size:
            series.side(side.buy).add_quote(side)
            if side.restorable:
                series.repriced.append(side)


def _load_order(cls: OptionClass, series: Series, row: list[Any]) -> None:
    code, order_id, buy, size, values = row
    owner = cls.participants[code]
    order = owner.orders[order_id] = Order(series.symbol, owner.code, order_id, buy, size)
    for name, value in zip(ORDER_FIELDS, values, strict=True):
        setattr(order, name, value)
    if order.manual_reason:
        cls.manual.setdefault(series.symbol, Queue()).add(order)
    else:
        series.side(buy).add_order(order)
