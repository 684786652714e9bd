"""A class's state as plain data. Only facts are stored: levels, counts and timers are rebuilt from them."""

import json
from collections.abc import Callable, Container
from hashlib import sha256
from typing import Any, Final

from exchange.engine.messages import versions
from exchange.engine.messages.base import Wire
from exchange.engine.messages.errors import TooNew
from exchange.engine.messages.params import Params
from exchange.engine.messages.vocabulary import NEVER, OPEN, STATES
from exchange.engine.rules import duty, removal, stops
from exchange.engine.state.entries import Order, Queue, Quote, QuoteSide, age, quote_age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Limits, Participant, Window
from exchange.engine.state.series import Series

VERSION: Final = 4


def _add_rules_and_close(snapshot: Wire) -> Wire:
    return snapshot | {"rules": versions.FIRST, "closes_ms": NEVER}


def _add_band_and_stops(snapshot: Wire) -> Wire:
    return snapshot | {"move": None, "were_open": [], "stops": []}


def _allow_quote_ids(snapshot: Wire) -> Wire:
    """A quote's row ends with its id only if it has one, and a limit that is off is left out, so nothing is added."""
    return snapshot


# For each earlier version, how to make the next from it. A step fills in what the old engine meant by saying nothing.
UPGRADES: Final[dict[int, Callable[[Wire], Wire]]] = {
    1: _add_rules_and_close,
    2: _add_band_and_stops,
    3: _allow_quote_ids,
}

# The attributes that are stored by name. Series, quotes and orders are many, so each of those is a row of values.
CLASS_FIELDS: Final = (
    "seq",
    "now_ms",
    "specialist",
    "wheel_turn",
    "day_started",
    "closes_ms",
    "seed",
    "underlying_percent",
    "move",
    "triggered_ms",
    "delayed",
    "volume",
    "trades",
    "disengaged_until_ms",
)
PARTICIPANT_FIELDS: Final = ("role", "location", "directed", "quoting", "visiting", "tripped", "killed")


def digest(snapshot: Wire) -> str:
    return sha256(json.dumps(snapshot, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def dump(option_class: OptionClass, only: Series | None, only_ids: list[str] | None) -> Wire:
    """The whole class or, for a preview, one series and only those used ids that matter."""
    chosen = list(option_class.series.values()) if only is None else [only]
    return {
        "version": VERSION,
        "class": option_class.root,
        "kind": option_class.kind,
        "rules": option_class.rules,
        "params": dict(option_class.params.values),
        **{name: getattr(option_class, name) for name in CLASS_FIELDS},
        "wheel": list(option_class.wheel),
        "permitted_rots": None if option_class.permitted_rots is None else list(option_class.permitted_rots),
        "recent_executions": _dump_window(option_class.recent_executions),
        "participants": [
            _dump_participant(participant, only_ids) for participant in option_class.participants.values()
        ],
        "series": [_dump_series(option_class, series) for series in chosen],
        # Few series and orders have these, so they are kept out of the rows.
        "were_open": [series.symbol for series in chosen if series.was_open],
        "stops": _dump_stops(option_class, chosen),
    }


def upgraded(snapshot: Wire) -> Wire:
    """The snapshot in today's form. One from a later release raises TooNew."""
    version = snapshot.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{version} is not a version of a snapshot")
    if version > VERSION:
        raise TooNew(f"a snapshot of version {version}")
    for step in range(version, VERSION):
        snapshot = UPGRADES[step](snapshot) | {"version": step + 1}
    if snapshot["rules"] > versions.LATEST:
        raise TooNew(f"version {snapshot['rules']} of the rules")
    return snapshot


def narrowed(snapshot: Wire, kept: Container[str]) -> Wire:
    """The snapshot in today's form, with only these series."""
    snapshot = upgraded(snapshot)
    rows = [row for row in snapshot["series"] if row[0] in kept]
    live = {(order[0], order[1]) for row in rows for order in row[-1]}
    return snapshot | {
        "series": rows,
        "were_open": [symbol for symbol in snapshot["were_open"] if symbol in kept],
        "stops": [stop for stop in snapshot["stops"] if (stop[0], stop[1]) in live],
    }


def load(snapshot: Wire, touched: list[Series]) -> OptionClass:
    snapshot = upgraded(snapshot)
    option_class = OptionClass(
        snapshot["class"], snapshot["kind"], Params(snapshot["params"]), snapshot["rules"], touched
    )
    for name in CLASS_FIELDS:
        setattr(option_class, name, snapshot[name])
    option_class.wheel = list(snapshot["wheel"])
    option_class.permitted_rots = None if snapshot["permitted_rots"] is None else list(snapshot["permitted_rots"])
    _load_window(option_class.recent_executions, snapshot["recent_executions"])
    option_class.close_at(option_class.closes_ms)
    if option_class.disengaged_until_ms != NEVER:
        option_class.set_timer(option_class.disengaged_until_ms, "")
    for stored in snapshot["participants"]:
        _load_participant(option_class.participant(stored["code"]), stored)
    for row in snapshot["series"]:
        option_class.pace()
        _load_series(option_class, row)
    for symbol in snapshot["were_open"]:
        option_class.series[symbol].was_open = True
    _load_stops(option_class, snapshot["stops"])
    option_class.duty_changed.clear()
    return option_class


def _dump_window(window: Window) -> list[list[int]]:
    return [[at_ms, amount] for at_ms, amount in window.amounts]


def _load_window(window: Window, amounts: list[list[int]]) -> None:
    for at_ms, amount in amounts:
        window.add(at_ms, amount, NEVER)


def _dump_participant(participant: Participant, only_ids: list[str] | None) -> Wire:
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


def _load_participant(participant: Participant, stored: Wire) -> None:
    for name in PARTICIPANT_FIELDS:
        setattr(participant, name, stored[name])
    for order_id in stored["used_ids"]:
        participant.used_ids.claim(order_id)
    participant.told_duty = list(stored["told_duty"])
    if stored["limits"] is not None:
        limits = participant.limits = Limits(dict(stored["limits"]))
        _load_window(limits.traded_contracts, stored["traded_contracts"])
        _load_window(limits.traded_share, stored["traded_share"])


def _dump_series(option_class: OptionClass, series: Series) -> list[Any]:
    option_class.pace()
    values = [
        series.state,
        series.blocked,
        series.since_ms,
        series.round,
        series.triggered_ms,
        series.delayed,
        series.wake_ms,
        series.lock_price,
        series.lock_deadline_ms,
        series.away_bid,
        series.away_ask,
        series.prev_close,
        series.closing_bid,
        series.closing_ask,
        series.last,
        series.volume,
    ]
    quotes = [_dump_quote(quote) for quote in sorted(series.quotes.values(), key=quote_age)]
    orders = removal.orders_in(option_class, series)
    if orders:
        orders.sort(key=age)
    return [series.symbol, series.listed_seq, values, quotes, [_dump_order(order) for order in orders]]


def _load_series(option_class: OptionClass, row: list[Any]) -> None:
    symbol, listed_seq, values, quotes, orders = row
    series = Series(symbol, listed_seq, 0)
    (
        state,
        series.blocked,
        series.since_ms,
        series.round,
        series.triggered_ms,
        series.delayed,
        series.wake_ms,
        series.lock_price,
        series.lock_deadline_ms,
        series.away_bid,
        series.away_ask,
        series.prev_close,
        series.closing_bid,
        series.closing_ask,
        series.last,
        series.volume,
    ) = values
    series.state = STATES[STATES.index(state)]  # The one copy of the word, which is quicker to compare.
    option_class.add_series(series)
    _load_quotes(option_class, series, quotes)
    for stored in orders:
        _load_order(option_class, series, stored)
    series.told_state = series.state
    series.told_blocked = series.blocked
    if series.state == OPEN:
        series.told_bid, series.told_bid_size = series.bids.best_price, series.bids.best_size()
        series.told_ask, series.told_ask_size = series.asks.best_price, series.asks.best_size()
        if option_class.disengaged() and (series.locked() or series.has_aons()):
            option_class.stalled[symbol] = series
    if series.wake_ms != NEVER:
        option_class.set_timer(series.wake_ms, symbol)


def _dump_quote(quote: Quote) -> list[Any]:
    row: list[Any] = [quote.participant, quote.seq, quote.zero_bid, _dump_side(quote.bid), _dump_side(quote.ask)]
    if quote.id is not None:
        row.append(quote.id)
    return row


def _dump_side(side: QuoteSide) -> list[Any]:
    return [side.price, side.size, side.seq, side.quoted_price, side.quoted_size, side.restorable, side.exhausted]


def _load_side(side: QuoteSide, row: list[Any]) -> None:
    side.price, side.size, side.seq, side.quoted_price, side.quoted_size, side.restorable, side.exhausted = row


def _load_quotes(option_class: OptionClass, series: Series, rows: list[list[Any]]) -> None:
    sides: list[QuoteSide] = []
    for row in rows:
        code, seq, zero_bid, bid, ask, *named = row
        owner = option_class.participants[code]
        quote = series.quotes[owner.code] = owner.quotes[series.symbol] = Quote(owner.code)
        quote.id = named[0] if named else None
        quote.seq = seq
        quote.zero_bid = zero_bid
        _load_side(quote.bid, bid)
        _load_side(quote.ask, ask)
        duty.recount(option_class, series, quote)
        sides.append(quote.bid)
        sides.append(quote.ask)
    sides.sort(key=age)
    for side in sides:
        if side.size:
            series.side(side.buy).add_quote(side)
            if side.restorable:
                series.repriced.append(side)


def _dump_order(order: Order) -> list[Any]:
    values = [
        order.price,
        order.seq,
        order.whole_size,
        order.origin,
        order.tif,
        order.aon,
        order.directed_to,
        order.contingency,
        order.manual_reason,
        order.queued_ms,
    ]
    return [order.participant, order.id, order.buy, order.size, values]


def _load_order(option_class: OptionClass, series: Series, row: list[Any]) -> None:
    code, order_id, buy, size, values = row
    owner = option_class.participants[code]
    order = owner.orders[order_id] = Order(series.symbol, owner.code, order_id, buy, size)
    (
        order.price,
        order.seq,
        order.whole_size,
        order.origin,
        order.tif,
        order.aon,
        order.directed_to,
        order.contingency,
        order.manual_reason,
        order.queued_ms,
    ) = values
    if order.manual_reason:
        option_class.manual.setdefault(series.symbol, Queue()).add(order)
    else:
        series.side(buy).add_order(order)


def _dump_stops(option_class: OptionClass, chosen: list[Series]) -> list[list[Any]]:
    queues = [option_class.manual[series.symbol] for series in chosen if series.symbol in option_class.manual]
    return [
        [order.participant, order.id, order.stop_price, order.elected]
        for queue in queues
        for order in queue.orders()
        if order.stop_price
    ]


def _load_stops(option_class: OptionClass, rows: list[list[Any]]) -> None:
    for code, order_id, stop_price, elected in rows:
        order = option_class.participants[code].orders[order_id]
        order.stop_price = stop_price
        order.elected = elected
        if not order.elected:
            stops.watch(option_class.series[order.symbol], order)
