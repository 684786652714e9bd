"""What a viewer may ask the engine. Each question is rebuilt here, so a viewer never chooses whose interest it sees."""

from channels.db import database_sync_to_async

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import questions, symbols, wire
from exchange.engine.messages.base import Wire
from exchange.journal import client
from exchange.listings import expiries
from exchange.trading import access, entry
from exchange.trading.selectors import books, halts

MAX_SERIES_ASKED = 400
#: Of a class that is followed whole. Its snapshot is then about 5 MB, which fits a socket's backlog.
MAX_SERIES_FOLLOWED = 20_000

#: A class, and one of its expiries or None for all of them.
Subscription = tuple[str, str | None]


def subscription_in(request: Wire) -> Subscription:
    expiry = request.get("expiry")
    return _root_in(request), None if expiry is None else expiries.code_of(expiry)


def wants_underlying(request: Wire) -> bool:
    """Whether to send messages of type `underlying`, which a program written for version 1 does not expect."""
    wanted = request.get("underlying", request.get("expiry") is None)
    if not isinstance(wanted, bool):
        raise Refusal("invalid", "underlying must be true or false.", field="underlying")
    return wanted


async def snapshot(root: str, expiry: str | None) -> Wire:
    if expiry is None and (await client.aask(questions.Summary(root))).series_count > MAX_SERIES_FOLLOWED:
        message = f"{root} has over {MAX_SERIES_FOLLOWED:,} series. Follow it by expiry."
        raise Refusal("too_large", message, field="class")
    tops = await client.aask_in_wire_form(questions.Tops(root, expiry=expiry))
    return {"type": "snapshot", "class": root, "expiry": expiry, "seq": tops["seq"], "series": tops["series"]}


async def halts_in(root: str) -> list[Wire]:
    in_force = await database_sync_to_async(halts.in_force)([root])
    return [wire.dump(halt) for halt in halts.public(in_force.get(root, []))]


async def answer(user: User, request: Wire) -> Wire:
    match request.get("ask"):
        case "depth":
            symbol = _symbol(request.get("series"))
            return await client.aask_in_wire_form(questions.Depth(series=symbol, limit=books.DEPTH_LEVELS))
        case "opening":
            return await _opening(user, _symbol(request.get("series")))
        case "mine":
            root, code = _root_in(request), entry.participant_of(user).code
            series = _symbols(request.get("series"))
            return await client.aask_in_wire_form(questions.Mine(root, participant=code, series=series))
        case "duty":
            root, code = _root_in(request), entry.participant_of(user).code
            return await client.aask_in_wire_form(questions.Duty(root, participant=code))
    raise Refusal("invalid", "ask must be depth, opening, mine or duty.", field="ask")


async def _opening(user: User, symbol: str) -> Wire:
    summary = await client.aask(questions.Summary(symbols.root_of(symbol)))
    if not access.sees_opening(user, summary):
        raise Refusal("forbidden", "Only those assigned in the class, and staff, see this.", rule="1017", status=403)
    return books.anticipated(await client.aask_in_wire_form(questions.Opening(series=symbol)))


def _root_in(request: Wire) -> str:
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
