"""What a viewer may ask the engine. Each question is rebuilt here, so a viewer never chooses whose interest it sees."""

import re
from typing import Any

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.trading import access, entry
from exchange.trading.selectors import books, engine

MAX_SERIES_ASKED = 400
_EXPIRY = re.compile(r"[0-9]{6}")

Message = dict[str, Any]


def group_in(request: Message) -> tuple[str, str]:
    expiry = request.get("expiry")
    if not isinstance(expiry, str) or not _EXPIRY.fullmatch(expiry):
        raise Refusal("invalid", "expiry must be six digits, YYMMDD.", field="expiry")
    return _root_in(request), expiry


async def snapshot(root: str, expiry: str) -> Message:
    tops = await engine.aask({"ask": "tops", "class": root, "expiry": expiry})
    return {"type": "snapshot", "class": root, "expiry": expiry, "seq": tops["seq"], "series": tops["series"]}


async def answer(user: User, request: Message) -> Message:
    match request.get("ask"):
        case "depth":
            symbol = _symbol(request.get("series"))
            return await engine.aask({"ask": "depth", "series": symbol, "limit": books.DEPTH_LEVELS})
        case "opening":
            return await _opening(user, _symbol(request.get("series")))
        case "mine":
            return await engine.aask({**_about_self(user, request), "series": _symbols(request.get("series"))})
        case "duty":
            return await engine.aask(_about_self(user, request))
    raise Refusal("invalid", "ask must be depth, opening, mine or duty.", field="ask")


async def _opening(user: User, symbol: str) -> Message:
    summary = await engine.aask({"ask": "summary", "class": symbols.root_of(symbol)})
    if not access.sees_opening(user, summary):
        raise Refusal("forbidden", "Only those assigned in the class, and staff, see this.", rule="1017", status=403)
    return books.anticipated(await engine.aask({"ask": "opening", "series": symbol}))


def _about_self(user: User, request: Message) -> Message:
    return {"ask": request["ask"], "class": _root_in(request), "participant": entry.participant_of(user).code}


def _root_in(request: Message) -> str:
    root = request.get("class")
    if not isinstance(root, str) or not symbols.is_root(root):
        raise Refusal("invalid", "class must be an option root, such as XYZ.", field="class")
    return root


def _symbol(value: object) -> str:
    if not isinstance(value, str) or not symbols.SYMBOL.fullmatch(value):
        raise Refusal("invalid", "series must be a compact OSI symbol.", field="series")
    return value


def _symbols(values: object) -> list[str]:
    if not isinstance(values, list) or len(values) > MAX_SERIES_ASKED:
        raise Refusal("invalid", f"series must be a list of at most {MAX_SERIES_ASKED} symbols.", field="series")
    return [_symbol(value) for value in values]
