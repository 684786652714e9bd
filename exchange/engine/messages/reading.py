"""Checking a command or question that arrives in its wire form, and making the typed value of it.

The fields and their readers come from the classes in `commands` and `questions`. A fault raises Invalid, which names
the field. Its wording is journalled when a mass quote's entry is rejected, so it is part of the rules.
"""

from collections.abc import Callable
from typing import Annotated, Any, Final, get_args, get_origin

from msgspec import structs

from exchange.engine.messages import commands, fields, questions
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.commands import Command, MalformedEntry, Quote, QuoteEntry
from exchange.engine.messages.errors import Invalid, invalid, shown
from exchange.engine.messages.fields import ABSENT, Reader
from exchange.engine.messages.prices import Price
from exchange.engine.messages.questions import Question


class Field:
    def __init__(self, attribute: str, wire_name: str, required: bool, read: Reader) -> None:
        self.attribute = attribute
        self.wire_name = wire_name
        self.required = required
        self.read = read


class Shape:
    """How to read one class of message. Of several faults it names the first of: a fault in one of `named_first`, an
    unknown field, a fault in a required field, and a fault in an optional one.
    """

    def __init__(self, kind: type[Message], named_first: tuple[str, ...] = ()) -> None:
        self.make: Callable[..., Any] = kind
        declared = [
            Field(each.name, each.encode_name, each.required, _OWN_READERS.get(each.name) or _reader_in(each.type))
            for each in structs.fields(kind)
        ]
        self.fields = {field.wire_name: field for field in declared}
        self.required = [field for field in declared if field.required]
        self.named_first = [self.fields[name] for name in named_first]
        self.tag_field = kind.__struct_config__.tag_field or ""
        self.known = frozenset([*self.fields, self.tag_field] if self.tag_field else self.fields)

    def read(self, message: Wire, prefix: str = "") -> Any:
        values: dict[str, object] = {}
        self._read_into(values, self.named_first, message, prefix)
        fields.only(message, self.known, prefix)
        self._read_into(values, self.required, message, prefix)
        for field in self.fields.values():
            if not field.required and field.wire_name in message:
                values[field.attribute] = field.read(message[field.wire_name], prefix + field.wire_name)
        return self.make(**values)

    def _read_into(self, values: dict[str, object], wanted: list[Field], message: Wire, prefix: str) -> None:
        for field in wanted:
            if field.attribute not in values:
                value = message.get(field.wire_name, ABSENT)
                if field.required or value is not ABSENT:
                    values[field.attribute] = field.read(value, prefix + field.wire_name)


def _reader_in(annotation: Any) -> Reader:
    if get_origin(annotation) is not Annotated:
        return _reader_in(get_args(annotation)[0])  # `X | None`: it may be left out, but may not be null.
    kind, reader = get_args(annotation)
    if isinstance(reader, fields.Records):
        return _records_reader(Shape(get_args(kind)[0]), reader)
    checked: Reader = reader
    return checked


def _records_reader(shape: Shape, limits: fields.Records) -> Reader:
    def read(value: object, field: str) -> object:
        records = [
            shape.read(fields.record(each, f"{field}[{index}]"), f"{field}[{index}].")
            for index, each in enumerate(fields.items(value, field, limits.fewest, limits.most))
        ]
        if len({getattr(record, limits.unique) for record in records}) < len(records):
            raise invalid(field, f"must not repeat a {limits.unique}")
        return records

    return read


def command(sent: object) -> Command:
    message = fields.record(sent, "command")
    op = message.get("op")
    if op == "quote":
        return _quote(message)
    shape = _COMMANDS.get(op) if isinstance(op, str) else None
    if shape is None:
        raise invalid("op", "is required" if op is None else "is not a known command")
    read: Command = shape.read(message)
    return read


def _quote(message: Wire) -> Quote:
    participant = fields.name(message.get("participant"), "participant")
    terms = _quote_terms(message, _COMMANDS["quote"].known)
    at = fields.time(message["at"], "at") if "at" in message else None
    return Quote(terms.series, participant, terms.bid, terms.bid_size, terms.ask, terms.ask_size, at=at)


def _quote_terms(message: Wire, known: frozenset[str]) -> QuoteEntry:
    """A quote has its own reader because its fields depend on each other: a size goes with its price."""
    series = fields.symbol(message.get("series"), "series")
    bid: Price | None = None
    ask: Price | None = None
    bid_size = ask_size = 0
    if (sent := message.get("bid")) is not None:
        bid = fields.bid(sent, "bid")
        if bid:
            bid_size = fields.size(message.get("bid_size"), "bid_size")
    if (sent := message.get("ask")) is not None:
        ask = fields.price(sent, "ask")
        ask_size = fields.size(message.get("ask_size"), "ask_size")
    fields.only(message, known)
    if not bid_size:
        _check_undisplayed_side(message, "bid")
    if not ask_size:
        _check_undisplayed_side(message, "ask")
    if bid is None and ask is None:
        raise invalid("bid", "or ask is required")
    return QuoteEntry(series, bid, bid_size, ask, ask_size)


def _check_undisplayed_side(message: Wire, side: str) -> None:
    """A zero bid may come with a size, which means nothing. A size with no price, or a null, is a fault."""
    size = f"{side}_size"
    if side in message or size in message:
        fields.bid(message.get(side), side)
    if size in message:
        fields.size(message[size], size)


def _quote_entries(value: object, field: str) -> list[QuoteEntry | MalformedEntry]:
    entries: list[QuoteEntry | MalformedEntry] = []
    for sent in fields.items(value, field, 0, commands.MAX_MASS_QUOTE):
        try:
            entries.append(_quote_terms(fields.record(sent, field), _QUOTE_ENTRY.known))
        except Invalid as error:
            series = sent.get("series") if isinstance(sent, dict) else None
            entries.append(
                MalformedEntry(sent, shown(series) if isinstance(series, str) else None, error.field, error.message)
            )
    return entries


def question(sent: object) -> Question[Message]:
    message = fields.record(sent, "question")
    ask = fields.choice(message.get("ask"), "ask", _ASKS)
    kind: type[Message] = _KIND_OF_ASK[ask]
    if ask == "duty" and "participant" not in message:
        kind = questions.Duties
    elif ask == "preview":
        message = _checked_preview(message)
        kind = questions.Preview if "command" in message else questions.Previews
    read: Question[Message] = _QUESTIONS[kind].read(message)
    return read


def _checked_preview(preview: Wire) -> Wire:
    """A preview may name a series, which is dropped here: it is the command that says which is meant."""
    fields.only(preview, _QUESTIONS[questions.Preview].known | {"commands", "series"})
    if "series" in preview:
        fields.symbol(preview["series"], "series")
    if ("command" in preview) == ("commands" in preview):
        raise invalid("command", "or commands is required, but not both")
    return {name: value for name, value in preview.items() if name != "series"}


def _previewed(value: object, field: str) -> Command:
    return command(value)


def _all_previewed(value: object, field: str) -> list[Command]:
    return [command(each) for each in fields.items(value, field, 1, questions.MAX_PREVIEWS)]


def _tag(kind: type[Message]) -> str:
    return str(kind.__struct_config__.tag)


# The fields that hold other messages, whose readers are in this module and so cannot be named in an annotation.
_OWN_READERS: Final[dict[str, Reader]] = {"quotes": _quote_entries, "command": _previewed, "commands": _all_previewed}
# With a misspelt field in one of these, it helps more to hear which field is missing.
_NAMED_FIRST: Final[dict[str, tuple[str, ...]]] = {
    "order": ("side", "series", "participant", "id", "size", "price"),
    "cancel": ("class", "participant", "id"),
}
_QUOTE_ENTRY: Final[Shape] = Shape(QuoteEntry)
_COMMANDS: Final[dict[str, Shape]] = {
    _tag(each): Shape(each, _NAMED_FIRST.get(_tag(each), ())) for each in commands.ALL
}
_QUESTIONS: Final[dict[type[Message], Shape]] = {each: Shape(each) for each in questions.ALL}
_ASKS: Final[tuple[str, ...]] = tuple(dict.fromkeys([_tag(each) for each in questions.ALL]))
_KIND_OF_ASK: Final[dict[str, type[Message]]] = {_tag(each): each for each in questions.ALL[::-1]}
