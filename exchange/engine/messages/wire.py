"""The wire form of a typed message: as plain values, JSON or MessagePack, with prices and times as text.

Loading trusts what we wrote ourselves, and checks only the types. What comes from outside goes through `reading`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Final, TypeVar, get_args

import msgspec
from msgspec import NODEFAULT
from mypy_extensions import mypyc_attr

from exchange.engine.messages import events, fields
from exchange.engine.messages.base import Message, Wire, one_of_all
from exchange.engine.messages.commands import MalformedEntry, MassQuote
from exchange.engine.messages.events import Event
from exchange.engine.messages.make import values_of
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


class _Stamp:
    def __init__(self, time: Any) -> None:
        self.time: object = time
        self.text = format_time(time)


_LAST_STAMP: Final = [_Stamp(0)]  # A command's events share one Time. It is replaced whole, for the sake of threads.


def _as_text(value: Any) -> str:
    kind = type(value)
    if kind is _PRICE:
        return format_price(value)
    if kind is not _TIME:
        raise TypeError(f"{kind.__name__} has no wire form")
    stamp = _LAST_STAMP[0]
    if stamp.time is not value:
        stamp = _LAST_STAMP[0] = _Stamp(value)
    return stamp.text


def _from_text(kind: object, value: object) -> object:
    return fields.bid(value, "price") if kind is _PRICE else fields.time(value, "time")


_pack: Final[Callable[[object], bytes]] = msgspec.msgpack.Encoder(enc_hook=_as_text).encode
_JSON: Final = msgspec.json.Encoder(enc_hook=_as_text)
_json: Final[Callable[[object], bytes]] = _JSON.encode
_EVENTS: Final[Any] = list.__class_getitem__(one_of_all(events.ALL))


def pack(value: object) -> bytes:
    """MessagePack, of messages or of any lists and dictionaries that hold them."""
    return _pack(value)


def json(value: object) -> bytes:
    return _json(value)


def json_lines(values: list[Any]) -> bytes:
    return _JSON.encode_lines(values)


def plain(value: object) -> Any:
    """As `json`, but as Python's own values. Use it before handing a message, Price or Time to any other encoder."""
    return _Plain().of(value)


class _Field:
    def __init__(self, declared: msgspec.structs.FieldInfo) -> None:
        self.name: str = declared.encode_name
        self.required: bool = declared.required
        factory = declared.default_factory
        # A required field's is None, which is what the blank holds for it.
        self.default: object = None if self.required else declared.default if factory is NODEFAULT else factory()


class _Layout:
    def __init__(self, kind: type[Message]) -> None:
        config = kind.__struct_config__
        self.fields = [_Field(each) for each in msgspec.structs.fields(kind)]
        # Copying this is quicker than growing a dictionary.
        self.blank: Wire = {config.tag_field: config.tag} if config.tag_field else {}
        self.blank.update({field.name: None for field in self.fields if field.required})


_LAYOUTS: Final[dict[type, _Layout]] = {}


@mypyc_attr(acyclic=True, free_list_len=1)
class _Plain:
    """Does what `msgspec.to_builtins` would, but converts only once the figures that a run of trades shares."""

    def __init__(self) -> None:
        self.why: object = None
        self.plain_why: object = None

    def of(self, value: object) -> object:
        kind = type(value)
        if kind is _PRICE or kind is _TIME:
            return _as_text(value)
        if value is None or isinstance(value, str) or isinstance(value, int):  # noqa: SIM101 - quicker apart, compiled
            return value
        if isinstance(value, list):
            return [self.of(each) for each in value]
        return self.plain_why if value is self.why else self._of_other(value)

    def _of_other(self, value: object) -> object:
        kind = type(value)
        layout = _LAYOUTS.get(kind)
        if layout is None:
            if not isinstance(value, Message):
                return msgspec.to_builtins(value, enc_hook=_as_text)
            layout = _LAYOUTS[kind] = _Layout(type(value))
        dumped = layout.blank.copy()
        values = values_of(value)
        for place, field in enumerate(layout.fields):
            each: object = values[place]
            if each is not field.default and (field.default is None or each != field.default):
                dumped[field.name] = self.of(each)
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
