"""The live books, as much of them as a viewer may see."""

from typing import Any

from exchange.accounts.models import User
from exchange.engine.messages import symbols
from exchange.trading import access
from exchange.trading.selectors import engine

DEPTH_LEVELS = 25
_ANTICIPATED = ("series", "state", "reason", "price", "size", "imbalance", "range_low", "range_high", "seq")


def tops(root: str, series: list[str]) -> list[dict[str, Any]]:
    return list(engine.ask({"ask": "tops", "class": root, "series": series})["series"])


def depth(user: User, symbol: str) -> dict[str, Any]:
    book = engine.ask({"ask": "depth", "series": symbol, "limit": DEPTH_LEVELS})
    waiting = book["state"] not in ("open", "closed")
    if waiting and access.sees_opening(user, engine.ask({"ask": "summary", "class": symbols.root_of(symbol)})):
        return {**book, "opening": anticipated(engine.ask({"ask": "opening", "series": symbol}))}
    return {**book, "opening": None}


def anticipated(opening: dict[str, Any]) -> dict[str, Any]:
    """The engine's answer also says who is quoting and holds the whole book, which are for the floor alone."""
    return {name: opening[name] for name in _ANTICIPATED}
