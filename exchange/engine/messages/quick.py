"""Reading an order, cancel, quote or mass quote that is written in the usual way, several times faster than `reading`.

Each function gives None for anything else, well formed or not. The caller then asks `reading`, which has the last word
and words every fault. Whatever is read here, `reading` would read as the same command.
"""

from collections.abc import Callable
from typing import Final, NamedTuple

import msgspec
from mypy_extensions import i64

from exchange.engine.messages import commands, fields, make, usual
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import Command, MalformedEntry, QuoteEntry
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.fields import is_name
from exchange.engine.messages.make import values_of
from exchange.engine.messages.prices import NOT_A_PRICE, Price, cents_in, price_of
from exchange.engine.messages.symbols import is_root, is_symbol
from exchange.engine.messages.vocabulary import CUSTOMER, DAY, ORIGINS, SIDES, TIMES_IN_FORCE

_LEFT_OUT: Final = -2  # In place of cents.
_ORDER: Final[type] = usual.Order
_CANCEL: Final[type] = usual.Cancel
_QUOTE: Final[type] = usual.Quote
_UNUSUAL: Final = (msgspec.MsgspecError, UnicodeError, RecursionError)
_decode: Final[Callable[[bytes], object]] = msgspec.json.Decoder(
    usual.Order | usual.Cancel | usual.Quote | usual.MassQuote
).decode
_decode_from_client: Final[Callable[[bytes | str], usual.ClientMassQuote]] = msgspec.json.Decoder(
    usual.ClientMassQuote
).decode
_pack: Final[Callable[[object], bytes]] = msgspec.msgpack.Encoder().encode


class PackedMassQuote(NamedTuple):
    """A checked mass quote whose entries nobody has had to make. `packed` is what `wire.pack` gives for the command."""

    root: str
    entries: int
    packed: bytes
    ref: int | str | None


def packed_mass_quote(sent: bytes | str, participant: str) -> PackedMassQuote | None:
    """A client's mass quote, from its JSON, in the name of `participant`. It may have a `ref`, but no `key`."""
    try:
        read = _decode_from_client(sent)
    except _UNUSUAL:
        return None
    ref = read.ref
    if read.participant not in ("", participant) or not (is_name(participant) and is_root(read.root)):
        return None
    if isinstance(ref, str) and not is_name(ref):
        return None
    for entry in read.quotes:
        series, bid, bid_size, ask, ask_size, quote_id, withdraw = values_of(entry)
        if not _is_entry(series, _cents(bid), bid_size, _cents(ask), ask_size, quote_id, withdraw):
            return None
    packed = _pack(usual.MassQuote(read.root, participant, read.quotes))
    return PackedMassQuote(read.root, len(read.quotes), packed, ref)


def from_json(sent: bytes) -> Command | None:
    try:
        read = _decode(sent)
    except _UNUSUAL:
        return None
    kind = type(read)
    if kind is _QUOTE:
        return _quote(read)
    if kind is _ORDER:
        return _order(read)
    return _cancel(read) if kind is _CANCEL else _mass_quote(read)


def from_plain(op: str, sent: Wire) -> Command | None:
    """Only a cancel or a simple limit order: from a dictionary, `reading` reads quotes as quickly."""
    try:
        if op == "order":
            return _plain_order(sent)
        return _plain_cancel(sent) if op == "cancel" else None
    except Invalid:
        return None


def _plain_order(sent: Wire) -> Command | None:
    optional = len(sent) - 7  # Seven fields must be there, or a reader below raises.
    if optional and optional != int("origin" in sent) + int("tif" in sent):
        return None
    return make.Order(
        fields.symbol(sent.get("series"), "series"),
        fields.name(sent.get("participant"), "participant"),
        fields.name(sent.get("id"), "id"),
        fields.choice(sent.get("side"), "side", SIDES),
        fields.size(sent.get("size"), "size"),
        fields.price(sent.get("price"), "price"),
        fields.choice(sent.get("origin", CUSTOMER), "origin", ORIGINS) if optional else CUSTOMER,
        fields.choice(sent.get("tif", DAY), "tif", TIMES_IN_FORCE) if optional else DAY,
    )


def _plain_cancel(sent: Wire) -> Command | None:
    if len(sent) != 4:
        return None
    return make.Cancel(
        fields.root(sent.get("class"), "class"),
        fields.name(sent.get("participant"), "participant"),
        fields.name(sent.get("id"), "id"),
    )


def _order(read: object) -> Command | None:
    series, participant, order_id, side, size, price, origin, tif, aon, directed_to, at = values_of(read)
    cents = _cents(price)
    if not (is_symbol(series) and is_name(participant) and is_name(order_id)) or cents == 0 or cents == NOT_A_PRICE:
        return None
    if directed_to and not is_name(directed_to):
        return None
    order = make.Order(series, participant, order_id, side, size, _price(cents), origin, tif, aon, directed_to or None)
    return _timed(order, at)


def _cancel(read: object) -> Command | None:
    root, participant, order_id, at = values_of(read)
    if not (is_root(root) and is_name(participant) and is_name(order_id)):
        return None
    return _timed(make.Cancel(root, participant, order_id), at)


def _quote(read: object) -> Command | None:
    series, participant, sent_bid, bid_size, sent_ask, ask_size, quote_id, at = values_of(read)
    bid, ask = _cents(sent_bid), _cents(sent_ask)
    if not (is_name(participant) and _is_entry(series, bid, bid_size, ask, ask_size, quote_id, False)):
        return None
    return _timed(make.Quote(series, participant, _price(bid), bid_size, _price(ask), ask_size, _id(quote_id)), at)


def _mass_quote(read: object) -> Command | None:
    root, participant, sent_entries, at = values_of(read)
    if not (is_root(root) and is_name(participant)):
        return None
    entries: list[QuoteEntry | MalformedEntry] = []
    for entry in sent_entries:
        series, sent_bid, bid_size, sent_ask, ask_size, quote_id, withdraw = values_of(entry)
        bid, ask = _cents(sent_bid), _cents(sent_ask)
        if not _is_entry(series, bid, bid_size, ask, ask_size, quote_id, withdraw):
            return None
        entries.append(make.QuoteEntry(series, _price(bid), bid_size, _price(ask), ask_size, _id(quote_id), withdraw))
    return _timed(commands.MassQuote(root, participant, entries), at)


def _cents(text: str) -> i64:
    if not text:
        return _LEFT_OUT
    return cents_in(text)


def _price(cents: i64) -> Price | None:
    return None if cents == _LEFT_OUT else price_of(cents)


def _id(text: str) -> str | None:
    return text or None


def _is_entry(series: str, bid: i64, bid_size: i64, ask: i64, ask_size: i64, quote_id: str, withdraw: bool) -> bool:
    if not is_symbol(series) or (quote_id and not is_name(quote_id)):
        return False
    if withdraw:
        return bid == _LEFT_OUT and ask == _LEFT_OUT and not (bid_size or ask_size)
    return _are_sides(bid, bid_size, ask, ask_size)


def _are_sides(bid: i64, bid_size: i64, ask: i64, ask_size: i64) -> bool:
    """A side has both a price and a size, or neither. A zero bid has no size. There is at least one side."""
    good_bid = bid > 0 if bid_size else bid == 0 or bid == _LEFT_OUT
    good_ask = ask > 0 if ask_size else ask == _LEFT_OUT
    return good_bid and good_ask and (bid != _LEFT_OUT or ask != _LEFT_OUT)


def _timed(command: Command, at: str) -> Command | None:
    if not at:
        return command
    try:
        return msgspec.structs.replace(command, at=fields.time(at, "at"))
    except Invalid:
        return None
