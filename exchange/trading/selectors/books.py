"""The live books, as much of them as a viewer may see."""

from exchange.accounts.models import User
from exchange.engine.messages import answers, questions, symbols, wire
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.prices import Price
from exchange.engine.messages.vocabulary import CLOSED, OPEN
from exchange.journal import client
from exchange.trading import access

DEPTH_LEVELS = 25


class Anticipated(Message):
    """What the market may know of a series' opening. Who is quoting, and the whole book, are for the floor alone."""

    series: str
    state: str
    reason: str
    price: Price | None
    size: int
    imbalance: answers.Unfilled | None
    range_low: Price | None
    range_high: Price | None
    seq: int


def tops(root: str, series: list[str]) -> list[answers.Top]:
    return client.ask(questions.Tops(root, series=series)).series


def depth(user: User, symbol: str) -> Wire:
    book = client.ask_in_wire_form(questions.Depth(series=symbol, limit=DEPTH_LEVELS))
    waiting = wire.load(book, answers.Top).state not in (OPEN, CLOSED)
    if waiting and access.sees_opening(user, client.ask(questions.Summary(symbols.root_of(symbol)))):
        return {**book, "opening": anticipated(client.ask_in_wire_form(questions.Opening(series=symbol)))}
    return {**book, "opening": None}


def anticipated(opening: Wire) -> Wire:
    """The answer to `opening`, cut down to the fields of Anticipated."""
    return wire.dump(wire.load(opening, Anticipated))
