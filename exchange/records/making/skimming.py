"""The little that a close needs of a record. A day has millions of quotes, so nothing else is decoded."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from msgspec import Raw, Struct, ValidationError, defstruct, msgpack

from exchange.engine.messages import events
from exchange.engine.messages.base import one_of_all, snake_case
from exchange.engine.messages.prices import parse_price
from exchange.engine.messages.times import parse_time
from exchange.journal.batches import Record


class Event(Struct, tag_field="event", tag=snake_case, gc=False):
    """Each is named as the engine's is, and leaves its prices and times as text."""


class Bbo(Event):
    series: str
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int


class State(Event):
    at: str
    series: str
    state: str


class Party(Struct, gc=False):
    participant: str
    order: str | None
    origin: str


class Trade(Event):
    n: int
    at: str
    series: str
    price: str
    size: int
    buyer: Party
    seller: Party
    how: str


class TradeCorrected(Trade):
    trade: int
    review: int
    status: str
    adjusted_price: str | None
    trade_n: int
    traded_at: str


class Cancelled(Event):
    participant: str
    order: str


class Replaced(Event):
    participant: str
    order: str
    size: int


class DayEnded(Event):
    pass


class Rejected(Event):
    index: int | None = None


class _Op(Struct, gc=False):
    op: Any = None


_READ = (Bbo, State, Trade, TradeCorrected, Cancelled, Replaced, DayEnded, Rejected)
_PASSED_OVER = sorted({kind.__name__ for kind in events.ALL} - {kind.__name__ for kind in _READ})
_KINDS = one_of_all([*_READ, *(defstruct(name, [], bases=(Event,)) for name in _PASSED_OVER)])
is_quote = re.compile(rb".\xa2op(?:\xaamass_quote|\xa5quote)", re.DOTALL).match
_unpack_op = msgpack.Decoder(_Op).decode

unpack_events: Callable[[Raw], list[Event]] = msgpack.Decoder(list.__class_getitem__(_KINDS)).decode
ms_of = lru_cache(maxsize=64)(parse_time)


@lru_cache(maxsize=50_000)
def cents_of(price: str | None) -> int:
    """0 for none."""
    return parse_price(price) if price else 0


def op_of(record: Record) -> str:
    """The command's `op`. Version 1 stored whatever was sent."""
    try:
        return str(_unpack_op(record.packed_command).op)
    except ValidationError:
        return ""
