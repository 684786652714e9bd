"""The marks that were last worked out for each holder, and the books that wait for the office worker.

Both are in Redis. If it is wiped or away, positions are only valued again.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any, NamedTuple

from msgspec import DecodeError, Struct, json, msgpack
from redis import RedisError

from exchange.console import side_calls
from exchange.trading.volatility import model

KEY = "trading:marks"
WANTED_KEY = f"{KEY}:wanted"
#: No mark that is older than this is shown.
KEPT_S = 120

Group = tuple[str, date]  # A root and an expiry.


class Book(NamedTuple):
    """The positions of these participants taken together, in one class or, with no root, in all."""

    codes: Sequence[str]
    root: str = ""

    @property
    def roots(self) -> list[str] | None:
        return [self.root] if self.root else None


class Mark(Struct, array_like=True, gc=False):
    """What a position needs of its series' `Valuation`."""

    cents: float | None
    source: str | None
    underlying: float | None
    option: model.Option | None
    volatility: float | None
    greeks: model.Greeks | None


class Valued(Struct, array_like=True, gc=False):
    """A holder's open positions in one expiry of one class."""

    at: datetime
    basis: bytes  # A digest of the holdings that were valued.
    marks: dict[str, Mark]  # Empty if the engine did not answer.
    closes: dict[str, int | None]


_decoder = msgpack.Decoder(Valued)


def read(book: Book, groups: Sequence[Group]) -> dict[Group, Valued]:
    with suppress(RedisError, DecodeError), side_calls.unless_hanging():
        found: Any = side_calls.connection().hmget(_key(book), [_field(group) for group in groups])
        return {group: _decoder.decode(packed) for group, packed in zip(groups, found, strict=True) if packed}
    return {}


def write(book: Book, valued: Mapping[Group, Valued]) -> None:
    packed: dict[Any, bytes] = {_field(group): msgpack.encode(each) for group, each in valued.items()}
    with suppress(RedisError), side_calls.unless_hanging(), side_calls.connection().pipeline() as pipe:
        pipe.hset(_key(book), mapping=packed)
        pipe.expire(_key(book), KEPT_S)
        pipe.execute()


def want(book: Book) -> None:
    """A book waits once, and keeps its place, however many ask for it."""
    with suppress(RedisError), side_calls.unless_hanging(), side_calls.connection().pipeline() as pipe:
        pipe.zadd(WANTED_KEY, {json.encode(book): time.time()}, nx=True)
        pipe.expire(WANTED_KEY, KEPT_S)
        pipe.execute()


def take_wanted() -> Book | None:
    """The book that has waited longest."""
    first: Any = side_calls.connection().zpopmin(WANTED_KEY)
    return json.decode(first[0][0], type=Book) if first else None


def _key(book: Book) -> str:
    return f"{KEY}:{json.encode(sorted(book.codes)).decode()}"


def _field(group: Group) -> str:
    return f"{group[0]}:{group[1]}"
