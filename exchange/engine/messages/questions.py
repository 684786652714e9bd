"""Read-only questions: their shapes, and which function answers each. docs/messages.md gives the answers."""

from collections.abc import Callable
from typing import Final

from exchange.engine.answers import floor as floor_views
from exchange.engine.answers import market as market_views
from exchange.engine.answers import participant as participant_views
from exchange.engine.messages import commands, fields
from exchange.engine.messages.commands import Reader, Shape
from exchange.engine.messages.errors import invalid
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.vocabulary import Message
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series

MAX_SERIES_ASKED: Final = 100_000
MAX_PREVIEWS: Final = 500


def _symbols(value: object, field: str) -> object:
    listed = [value] if isinstance(value, str) else fields.items(value, field, 0, MAX_SERIES_ASKED)
    return [fields.symbol(each, field) for each in listed]


def _question(names: str, many_series: bool = False) -> Shape:
    readers: dict[str, Reader] = {
        "ask": fields.name,
        "expiry": fields.name,
        "command": fields.record,
        "commands": lambda value, field: fields.items(value, field, 1, MAX_PREVIEWS),
        "limit": commands.between(0, MAX_SERIES_ASKED),
    }
    if many_series:
        readers["series"] = _symbols
    return Shape(f"ask [class] {names}", readers)


SHAPES: Final[dict[str, Shape]] = {
    "summary": _question(""),
    "tops": _question("[series] [expiry]", True),
    "depth": _question("series [limit]"),
    "book": _question("series"),
    "mine": _question("participant [series] [expiry]", True),
    "duty": _question("[participant] [limit]"),
    "unopened": _question("[series] [expiry] [limit]", True),
    "opening": _question("series"),
    "manual_queue": _question(""),
    "preview": _question("[command] [commands] [series]"),
}
ANSWERS: Final[dict[str, Callable[[OptionClass, Message], Message]]] = {
    "summary": market_views.summary,
    "tops": market_views.tops,
    "depth": market_views.depth,
    "book": market_views.book,
    "mine": participant_views.mine,
    "duty": participant_views.duties,
    "unopened": floor_views.unopened,
    "opening": floor_views.opening_in_full,
    "manual_queue": floor_views.manual_queue,
}


def read(question: Message) -> Message:
    """The question's fields, with `class` always present."""
    values = SHAPES[fields.choice(question.get("ask"), "ask", tuple(SHAPES))].read(question)
    named = values.get("series")
    if values["ask"] == "preview":
        values["class"] = _previewed_class(values)
    elif "class" not in values:
        if not named:
            raise invalid("class", "is required")
        values["class"] = root_of(named if isinstance(named, str) else named[0])
    return values


def _previewed_class(question: Message) -> str:
    if ("command" in question) == ("commands" in question):
        raise invalid("command", "or commands is required, but not both")
    roots = {commands.check(command) for command in question.get("commands") or [question["command"]]}
    if len(roots) > 1:
        raise invalid("commands", "must all be for one class")
    return roots.pop()


def root(question: object) -> str:
    """The class that a well-formed question is about; otherwise raises Invalid."""
    return str(read(fields.record(question, "question"))["class"])


def answer(option_class: OptionClass, question: Message) -> Message:
    return {
        "class": option_class.root,
        "now_ms": option_class.now_ms,
        **ANSWERS[question["ask"]](option_class, question),
    }


def series_concerned(option_class: OptionClass, command: Message) -> Series | None:
    """The one series that a well-formed command acts on, if there is one."""
    if "series" in command:
        return option_class.series.get(command["series"])
    owner = option_class.participants.get(command.get("participant", ""))
    order = None if owner is None else owner.orders.get(command.get("id", ""))
    return None if order is None else option_class.series[order.symbol]
