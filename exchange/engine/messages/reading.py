"""Checking a command or question that arrives in its wire form, and making the typed value of it.

The fields and their readers come from the classes in `commands` and `questions`. A fault raises Invalid, which names
the field. Its wording is journalled when a mass quote's entry is rejected, so it is part of the rules.
"""

from collections.abc import Callable
from typing import Annotated, Any, Final, cast, get_args, get_origin

from msgspec import NODEFAULT, structs

from exchange.engine.messages import commands, fields, make, questions, quick
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.commands import Command, MalformedEntry, Quote, QuoteEntry
from exchange.engine.messages.errors import Invalid, invalid, shown
from exchange.engine.messages.fields import ABSENT, Reader
from exchange.engine.messages.prices import Price
from exchange.engine.messages.questions import Question
from exchange.engine.messages.vocabulary import STOP

# How many fields a two-sided quote must have: as an entry of a mass quote, and with its `op` and `participant`.
_ENTRY_LENGTH: Final = 5
_QUOTE_LENGTH: Final = 7
_SIDE_FIELDS: Final = ("bid", "bid_size", "ask", "ask_size")
_FIRST_ENTRY_FIELDS: Final[frozenset[object]] = frozenset(("series", *_SIDE_FIELDS))  # Before `versions.QUOTE_IDS`.


class Field:
    def __init__(self, declared: structs.FieldInfo, place: int) -> None:
        self.attribute: str = declared.name
        self.wire_name: str = declared.encode_name
        self.required: bool = declared.required
        self.place = place  # Among its class's fields.
        self.read: Reader = _OWN_READERS.get(declared.name) or _reader_in(declared.type)


class Shape:
    """How to read one class of message."""

    def __init__(self, kind: type[Message], named_first: tuple[str, ...] = ()) -> None:
        self.make: Callable[..., Any] = kind
        self.declared = [Field(each, place) for place, each in enumerate(structs.fields(kind))]
        self.fields: dict[object, Field] = {field.wire_name: field for field in self.declared}
        self.required = [field for field in self.declared if field.required]
        # Of the fields that the constructor takes by position, which is quicker than by keyword.
        self.defaults: list[object] = [
            each.default if each.default_factory is NODEFAULT else each.default_factory()
            for each in structs.fields(kind)[: len(kind.__match_args__)]
        ]
        self.named_first = [self.fields[name] for name in named_first]
        self.tag_field: str | None = kind.__struct_config__.tag_field
        self.known = frozenset([*self.fields, self.tag_field] if self.tag_field else self.fields)

    def read(self, message: Wire, prefix: str = "") -> Any:
        """Raises Invalid for the first fault, in an order that does not depend on the order of the message's fields."""
        try:
            return self._read(message, prefix)
        except Invalid:
            self._check(self.named_first, message, prefix)
            fields.only(message, self.known, prefix)
            self._check(self.required + self.declared, message, prefix)
            raise

    def _read(self, message: Wire, prefix: str) -> Any:
        values = self.defaults.copy()
        by_keyword: dict[str, object] = {}
        required = 0
        for name, value in cast("dict[object, object]", message).items():
            field = self.fields.get(name)
            if field is None:
                if not isinstance(name, str) or name != self.tag_field:
                    fields.only(message, self.known, prefix)
                continue
            read = field.read(value, prefix + field.wire_name if prefix else field.wire_name)
            if field.place < len(values):
                values[field.place] = read
            else:
                by_keyword[field.attribute] = read
            required += field.required
        if required < len(self.required):
            self._check(self.required, message, prefix)
        return self.make(*values, **by_keyword) if by_keyword else self.make(*values)

    def _check(self, wanted: list[Field], message: Wire, prefix: str) -> None:
        for field in wanted:
            if field.required or field.wire_name in message:
                field.read(message.get(field.wire_name, ABSENT), prefix + field.wire_name)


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
    if isinstance(op, str) and (usual := quick.from_plain(op, message)) is not None:
        return usual
    shape = _COMMANDS.get(op) if isinstance(op, str) else None
    if shape is None:
        raise invalid("op", "is required" if op is None else "is not a known command")
    read: Command = _quote(message) if shape is _QUOTE else shape.read(message)
    if isinstance(read, commands.Order) and read.stop_price is not None and read.contingency != STOP:
        raise invalid("stop_price", "goes only with the contingency stop")
    return read


def command_of_version_1(sent: object) -> Command:
    """Version 1 journalled a mass quote's entries unchecked. Those that it rejected must be rejected in its words."""
    read = command(sent)
    if isinstance(read, commands.MassQuote):
        entries = _entries(fields.record(sent, "command")["quotes"], "quotes", _FIRST_ENTRY_FIELDS)
        return structs.replace(read, quotes=entries)
    return read


def _quote(message: Wire) -> Quote:
    participant = fields.name(message.get("participant"), "participant")
    series, bid, bid_size, ask, ask_size, quote_id, _ = _quote_terms(message, _QUOTE.known, _QUOTE_LENGTH)
    if "at" in message:
        at = fields.time(message["at"], "at")
        return make.Quote(series, participant, bid, bid_size, ask, ask_size, quote_id, at=at)
    return make.Quote(series, participant, bid, bid_size, ask, ask_size, quote_id)


def _quote_terms(
    message: Wire, known: frozenset[object], usual_length: int
) -> tuple[str, Price | None, int, Price | None, int, str | None, bool]:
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
    if bid_size and ask_size and len(message) == usual_length:  # It has no room for any other field.
        return series, bid, bid_size, ask, ask_size, None, False
    fields.only(message, known)
    quote_id = fields.name(message["id"], "id") if "id" in message else None
    if "withdraw" in message and fields.flag(message["withdraw"], "withdraw"):
        if any(name in message for name in _SIDE_FIELDS):
            raise invalid("withdraw", "cannot go with a bid or an ask")
        return series, None, 0, None, 0, quote_id, True
    if not bid_size:
        _check_undisplayed_side(message, "bid")
    if not ask_size:
        _check_undisplayed_side(message, "ask")
    if bid is None and ask is None:
        raise invalid("bid", "or ask is required")
    return series, bid, bid_size, ask, ask_size, quote_id, False


def _check_undisplayed_side(message: Wire, side: str) -> None:
    """A zero bid may come with a size, which means nothing. A size with no price, or a null, is a fault."""
    size = f"{side}_size"
    if side in message or size in message:
        fields.bid(message.get(side), side)
    if size in message:
        fields.size(message[size], size)


def _quote_entries(value: object, field: str) -> list[QuoteEntry | MalformedEntry]:
    return _entries(value, field, _QUOTE_ENTRY.known)


def _entries(value: object, field: str, known: frozenset[object]) -> list[QuoteEntry | MalformedEntry]:
    entries: list[QuoteEntry | MalformedEntry] = []
    for sent in fields.items(value, field, 0, commands.MAX_MASS_QUOTE):
        try:
            series, bid, bid_size, ask, ask_size, quote_id, withdraw = _quote_terms(
                fields.record(sent, field), known, _ENTRY_LENGTH
            )
            entries.append(make.QuoteEntry(series, bid, bid_size, ask, ask_size, quote_id, withdraw))
        except Invalid as error:
            named = sent.get("series") if isinstance(sent, dict) else None
            entries.append(
                MalformedEntry(sent, shown(named) if isinstance(named, str) else None, error.field, error.message)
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


def _party(value: object, field: str) -> commands.Party:
    party: commands.Party = _PARTY.read(fields.record(value, field), f"{field}.")
    return party


def _tag(kind: type[Message]) -> str:
    return str(kind.__struct_config__.tag)


# The fields that hold other messages, whose readers are in this module and so cannot be named in an annotation.
_OWN_READERS: Final[dict[str, Reader]] = {
    "quotes": _quote_entries,
    "command": _previewed,
    "commands": _all_previewed,
    "buyer": _party,
    "seller": _party,
}
# With a misspelt field in one of these, it helps more to hear which field is missing.
_NAMED_FIRST: Final[dict[str, tuple[str, ...]]] = {
    "order": ("side", "series", "participant", "id", "size", "price"),
    "cancel": ("class", "participant", "id"),
}
_QUOTE_ENTRY: Final[Shape] = Shape(QuoteEntry)
_PARTY: Final[Shape] = Shape(commands.Party)
_COMMANDS: Final[dict[str, Shape]] = {
    _tag(each): Shape(each, _NAMED_FIRST.get(_tag(each), ())) for each in commands.ALL
}
_QUOTE: Final[Shape] = _COMMANDS["quote"]
_QUESTIONS: Final[dict[type[Message], Shape]] = {each: Shape(each) for each in questions.ALL}
_ASKS: Final[tuple[str, ...]] = tuple(dict.fromkeys([_tag(each) for each in questions.ALL]))
_KIND_OF_ASK: Final[dict[str, type[Message]]] = {_tag(each): each for each in questions.ALL[::-1]}
