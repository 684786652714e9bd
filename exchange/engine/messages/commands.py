"""The shape of every command. Nothing here looks at the market.

Orders, quotes and cancels are nearly all of the traffic, so each has a reader of its own. SHAPES describes the rest.
"""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64, mypyc_attr

from exchange.engine.messages import fields, params
from exchange.engine.messages import vocabulary as words
from exchange.engine.messages.errors import Invalid, invalid
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.vocabulary import Message
from exchange.engine.state.entries import Order

__all__ = ["Invalid", "check"]

MAX_MASS_QUOTE: Final = 200
MAX_CROWD: Final = 500
MAX_RISK_WINDOW_MS: Final = 15_000

Reader = Callable[[object, str], object]

_ENVELOPE: Final = frozenset({"op", "at"})
_QUOTE_ENTRY: Final = frozenset({"series", "bid", "bid_size", "ask", "ask_size"})
_QUOTE: Final = _QUOTE_ENTRY | _ENVELOPE | {"participant"}
_CANCEL: Final = _ENVELOPE | {"class", "participant", "id"}
_ORDER: Final = _ENVELOPE | {"series", "participant", "id", "side", "size", "price"}
_ORDER_IN_FULL: Final = _ORDER | {"origin", "tif", "aon", "directed_to", "contingency"}


def read_order(command: Message) -> Order:
    side = command.get("side")
    if not isinstance(side, str) or (side != "buy" and side != "sell"):
        side = fields.choice(side, "side", words.SIDES)
    order = Order(
        fields.symbol(command.get("series"), "series"),
        fields.participant(command.get("participant"), "participant"),
        fields.name(command.get("id"), "id"),
        side == "buy",
        fields.size(command.get("size"), "size"),
    )
    unread: i64 = len(command) - 6
    price = command.get("price")
    if price is not None:
        order.price = fields.price(price, "price")
        unread -= 1
    if unread and not (unread == 1 and "at" in command):
        _read_order_terms(command, order)
    return order


def _read_order_terms(command: Message, order: Order) -> None:
    fields.only(command, _ORDER_IN_FULL)
    if "price" in command:
        order.price = fields.price(command["price"], "price")
    if "origin" in command:
        order.origin = fields.choice(command["origin"], "origin", words.ORIGINS)
    if "tif" in command:
        order.tif = fields.choice(command["tif"], "tif", words.TIMES_IN_FORCE)
    if "aon" in command:
        order.aon = fields.flag(command["aon"], "aon")
    if "directed_to" in command:
        order.directed_to = fields.name(command["directed_to"], "directed_to")
    if "contingency" in command:
        order.contingency = fields.choice(command["contingency"], "contingency", words.CONTINGENCIES)


def read_cancel(command: Message) -> tuple[str, str, str]:
    """The class, the participant and the order's id."""
    if len(command) != 4 and not (len(command) == 5 and "at" in command):
        fields.only(command, _CANCEL)
    return (
        fields.root(command.get("class"), "class"),
        fields.participant(command.get("participant"), "participant"),
        fields.name(command.get("id"), "id"),
    )


@mypyc_attr(free_list_len=1)
class QuoteTerms:
    """A quote as sent. A side left out, like a zero bid, has no price and no size."""

    __slots__ = ("ask", "ask_size", "bid", "bid_size", "symbol", "zero_bid")

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.bid: i64 = 0
        self.bid_size: i64 = 0
        self.zero_bid = False
        self.ask: i64 = 0
        self.ask_size: i64 = 0


def read_quote(quote: Message, alone: bool) -> QuoteTerms:
    """Reads a `quote` command if `alone`, otherwise an entry of a mass quote. The caller has read the participant."""
    terms = QuoteTerms(fields.symbol(quote.get("series"), "series"))
    unread: i64 = len(quote) - (3 if alone else 1)
    bid = quote.get("bid")
    if bid is not None:
        terms.bid = fields.price(bid, "bid", 0)
        unread -= 1
        if terms.bid:
            terms.bid_size = fields.size(quote.get("bid_size"), "bid_size")
            unread -= 1
        else:
            terms.zero_bid = True
    ask = quote.get("ask")
    if ask is not None:
        terms.ask = fields.price(ask, "ask")
        terms.ask_size = fields.size(quote.get("ask_size"), "ask_size")
        unread -= 2
    if unread and not (unread == 1 and alone and "at" in quote):
        _check_unread_of_quote(quote, alone)
    if bid is None and ask is None:
        raise invalid("bid", "or ask is required")
    return terms


def _check_unread_of_quote(quote: Message, alone: bool) -> None:
    """Of what `read_quote` passed over, only the size of a zero bid is in order."""
    fields.only(quote, _QUOTE if alone else _QUOTE_ENTRY)
    for side in ("bid", "ask"):
        if side in quote or f"{side}_size" in quote:
            fields.price(quote.get(side), side, 0)
        if f"{side}_size" in quote:
            fields.size(quote[f"{side}_size"], f"{side}_size")


class Shape:
    """The fields of a command or of an object inside one, written as names with the optional ones in brackets."""

    def __init__(self, names: str, own_readers: dict[str, Reader] | None = None) -> None:
        self.required = [name for name in names.split() if not name.startswith("[")]
        self.optional = [name.strip("[]") for name in names.split() if name.startswith("[")]
        self.known = frozenset(self.required + self.optional)
        self.readers = READERS | (own_readers or {})

    def read(self, message: Message, prefix: str = "") -> Message:
        """The fields that are present, with prices in cents."""
        fields.only(message, self.known, prefix)
        present = self.required + [name for name in self.optional if name in message]
        return {name: self.readers[name](message.get(name), prefix + name) for name in present}


def one_of(choices: tuple[str, ...]) -> Reader:
    return lambda value, field: fields.choice(value, field, choices)


def between(low: int, high: int) -> Reader:
    return lambda value, field: fields.whole(value, field, low, high)


def _unread(value: object, field: str) -> object:
    return value


def _names_or_null(value: object, field: str) -> object:
    if value is None:
        return None
    return [fields.name(each, field) for each in fields.items(value, field, 0, MAX_CROWD)]


def _records(value: object, field: str, shape: Shape, fewest: int, most: int, unique: str) -> list[Message]:
    records = [
        shape.read(fields.record(each, f"{field}[{index}]"), f"{field}[{index}].")
        for index, each in enumerate(fields.items(value, field, fewest, most))
    ]
    if len({record[unique] for record in records}) < len(records):
        raise invalid(field, f"must not repeat a {unique}")
    return records


READERS: Final[dict[str, Reader]] = {
    "op": _unread,
    "at": _unread,
    "class": fields.root,
    "series": fields.symbol,
    "participant": fields.name,
    "id": fields.name,
    "reason": fields.name,
    "params": lambda value, field: params.check(value),
    "kind": one_of(words.KINDS),
    "role": one_of(words.ROLES),
    "location": one_of(words.LOCATIONS),
    "side": one_of(words.SIDES),
    "origin": one_of(words.ORIGINS),
    "price": fields.price,
    "prev_close": fields.price,
    "bid": fields.price,
    "ask": fields.price,
    "max_price_distance": fields.price,
    "size": fields.size,
    "contracts": fields.size,
    "max_order_size": fields.size,
    "waive": between(0, params.MAX_SIZE),
    "seed": between(-(1 << 63), (1 << 64) - 1),
    "percent": between(0, 100),
    "window_ms": between(1, MAX_RISK_WINDOW_MS),
    "outage_ms": between(1, params.DAY_MS),
    "on": fields.flag,
    "directed": fields.flag,
    "quoting": fields.flag,
    "visiting": fields.flag,
    "closing": fields.flag,
    "no_trade": fields.flag,
    "must_trade": fields.flag,
    "in_range": fields.flag,
    "needs_quorum": fields.flag,
    "round": between(0, 1 << 53),
    "valid_until": fields.time,
    "closing_bid": lambda value, field: fields.price(value, field, 0),
    "closing_ask": fields.price,
    "participants": _names_or_null,
    "quotes": lambda value, field: fields.items(value, field, 0, MAX_MASS_QUOTE),
    "crowd": lambda value, field: _records(value, field, _CROWD_ENTRY, 0, MAX_CROWD, "participant"),
    "legs": lambda value, field: _records(value, field, _LEG, 1, 2, "price"),
}
_CROWD_ENTRY: Final[Shape] = Shape("participant size [waive] [closing]")
_LEG: Final[Shape] = Shape("price size [crowd]")


def _command(names: str, own_readers: dict[str, Reader] | None = None) -> Shape:
    return Shape(f"op [at] {names}", own_readers)


SHAPES: Final[dict[str, Shape]] = {
    "list_class": _command("class [kind] [params]"),
    "set_params": _command("class params"),
    "list_series": _command("series [prev_close] [closing_bid] [closing_ask]"),
    "delist_series": _command("series"),
    "assign": _command("class participant role [directed] [location] [quoting] [visiting]"),
    "unassign": _command("class participant"),
    "locate": _command("class participant location"),
    "wheel": _command("class participant on"),
    "restrict": _command("class participants"),
    "start_day": _command("class [seed]"),
    "underlying_open": _command("class [percent]"),
    "engage_opening": _command("class"),
    "open_early": _command("[class] [series]"),
    "delay": _command("[class] [series] on"),
    "start_rotation": _command("series"),
    "manual_open": _command("series [price] [no_trade] [must_trade] [round] [valid_until] [in_range] [needs_quorum]"),
    "halt": _command("[class] [series]"),
    "reopen": _command("[class] [series]"),
    "end_day": _command("class"),
    "away": _command("series [bid] [ask]"),
    "mass_quote": _command("class participant quotes"),
    "cancel_quotes": _command("[class] [series] participant [reason]"),
    "replace": _command("class participant id size [price]"),
    "release": _command("class participant id"),
    "manual_fill": _command("class participant id price size"),
    "sweep": _command("series"),
    "outcry": _command("series participant id side legs [origin] [closing]"),
    "set_risk": _command(
        "class participant [contracts] [percent] [window_ms] [max_order_size] [max_price_distance] [outage_ms]",
        {"percent": between(1, 1_000_000)},
    ),
    "reenter": _command("class participant"),
    "kill": _command("class participant on"),
    "resume": _command("class outage_ms", {"outage_ms": between(0, 1 << 53)}),
    "tick": _command("class"),
}


def read(command: Message) -> Message:
    """The fields of a command in SHAPES, with prices in cents and `class` always present."""
    op = command.get("op")
    shape = SHAPES.get(op) if isinstance(op, str) else None
    if shape is None:
        raise invalid("op", "is required" if op is None else "is not a known command")
    values = with_class(shape.read(command))
    if values.get("no_trade") and ("price" in values or values.get("must_trade")):
        raise invalid("no_trade", "cannot go with price or must_trade")
    if op == "restrict" and "participants" not in command:
        raise invalid("participants", "is required: a list, or null to lift the limit")
    return values


def with_class(values: Message) -> Message:
    if ("class" in values) == ("series" in values):
        raise invalid("class", "or series is required, but not both")
    if "series" in values:
        values["class"] = root_of(values["series"])
    return values


def check(command: object) -> str:
    """The root of the class that a well-formed command is for; otherwise raises Invalid.

    The entries of a mass quote are not looked at: the engine accepts or rejects each on its own.
    """
    message = fields.record(command, "command")
    op = message.get("op")
    if op == "order":
        root = root_of(read_order(message).symbol)
    elif op == "quote":
        fields.participant(message.get("participant"), "participant")
        root = root_of(read_quote(message, True).symbol)
    elif op == "cancel":
        root = read_cancel(message)[0]
    else:
        root = read(message)["class"]
    if "at" in message:
        fields.time(message["at"], "at")
    return root
