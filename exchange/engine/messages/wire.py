"""The wire form of a typed message: as plain values, JSON or MessagePack, with prices and times as text.

Loading trusts what we wrote ourselves, and checks only the types. What comes from outside goes through `reading`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Final, TypeVar, get_args

import msgspec

from exchange.engine.messages import events, fields
from exchange.engine.messages.base import Message, Wire, one_of_all
from exchange.engine.messages.commands import MalformedEntry, MassQuote
from exchange.engine.messages.events import Event
from exchange.engine.messages.prices import Price, format_price
from exchange.engine.messages.questions import Preview, Previews, Question
from exchange.engine.messages.times import Time, format_time
from exchange.engine.messages.why import Why

T = TypeVar("T")
A = TypeVar("A", bound=Message)
# The compiler finds a Final at once, but looks up any other global by name.
_PRICE: Final[type] = Price
_TIME: Final[type] = Time
_WHY: Final[type] = Why


def _as_text(value: Any) -> str:
    kind = type(value)
    if kind is _PRICE:
        return format_price(value)
    if kind is _TIME:
        return format_time(value)
    raise TypeError(f"{kind.__name__} has no wire form")


def _from_text(kind: type, value: object) -> object:
    return fields.bid(value, "price") if kind is _PRICE else fields.time(value, "time")


_pack: Final[Callable[[object], bytes]] = msgspec.msgpack.Encoder(enc_hook=_as_text).encode
_astuple: Final[Callable[[Any], tuple[object, ...]]] = msgspec.structs.astuple
_JSON: Final = msgspec.json.Encoder(enc_hook=_as_text)
_EVENTS: Final[Any] = list.__class_getitem__(one_of_all(events.ALL))


def pack(value: object) -> bytes:
    """MessagePack, of messages or of any lists and dictionaries that hold them."""
    return _pack(value)


def json(value: object) -> bytes:
    return _JSON.encode(value)


def json_lines(values: list[Any]) -> bytes:
    return _JSON.encode_lines(values)


def plain(value: object) -> Any:
    """As `json`, but as Python's own values. Use it before handing a message, Price or Time to any other encoder."""
    return _Plain().of(value)


class _Layout:
    def __init__(self, kind: type[Message]) -> None:
        declared, config = msgspec.structs.fields(kind), kind.__struct_config__
        self.names: list[str] = [each.encode_name for each in declared]
        self.defaults: list[object] = [
            each.default if each.default_factory is msgspec.NODEFAULT else each.default_factory() for each in declared
        ]
        self.required = [each.required for each in declared]
        # Copying this is quicker than growing a dictionary.
        self.blank: Wire = {config.tag_field: config.tag} if config.tag_field else {}
        self.blank.update({each.encode_name: None for each in declared if each.required})


_LAYOUTS: Final[dict[type, _Layout]] = {}


class _Plain:
    """Does what `msgspec.to_builtins` would, but converts only once the figures that a run of trades shares."""

    def __init__(self) -> None:
        self.why: object = None
        self.plain_why: Wire = {}

    def of(self, value: object) -> object:
        kind = type(value)
        if kind is _PRICE or kind is _TIME:
            return _as_text(value)
        if value is None or isinstance(value, str) or isinstance(value, int):  # noqa: SIM101 - quicker apart, compiled
            return value
        if isinstance(value, list):
            return [self.of(each) for each in value]
        if value is self.why:
            return self.plain_why
        layout = _LAYOUTS.get(kind)
        if layout is None:
            if not isinstance(value, Message):
                return msgspec.to_builtins(value, enc_hook=_as_text)
            layout = _LAYOUTS[kind] = _Layout(type(value))
        dumped = layout.blank.copy()
        values: tuple[object, ...] = _astuple(value)
        for place in range(len(values)):
            each = values[place]
            if layout.required[place] or (each is not layout.defaults[place] and each != layout.defaults[place]):
                dumped[layout.names[place]] = self.of(each)
        if kind is _WHY:
            self.why, self.plain_why = value, dumped
        return dumped


def dump(message: Message) -> Wire:
    """One message as an outside program sends or sees it. A malformed entry of a mass quote is as it was sent."""
    dumped: Wire = plain(message)
    if isinstance(message, MassQuote):
        for index, entry in enumerate(message.quotes):
            if isinstance(entry, MalformedEntry):
                dumped["quotes"][index] = entry.sent
    elif isinstance(message, Preview):
        dumped["command"] = dump(message.command)
    elif isinstance(message, Previews):
        dumped["commands"] = [dump(command) for command in message.commands]
    return dumped


def load(value: object, kind: type[T]) -> T:
    """The inverse of `plain`."""
    return msgspec.convert(value, kind, dec_hook=_from_text)


def load_events(value: object) -> list[Event]:
    loaded: list[Event] = load(value, _EVENTS)
    return loaded


def unpacker(kind: Any) -> Callable[[Any], Any]:
    """The inverse of `pack`, for bytes that hold a `kind`."""
    return msgspec.msgpack.Decoder(kind, dec_hook=_from_text).decode


unpack_events: Final[Callable[[Any], list[Event]]] = unpacker(_EVENTS)


def unpack_answer(packed: Any, question: Question[A]) -> A:
    answer: A = _answer_unpacker(type(question))(packed)
    return answer


@cache
def _answer_unpacker(kind: Any) -> Callable[[Any], Any]:
    return unpacker(get_args(kind.__orig_bases__[0])[0])
