"""Which function carries out each of the commands that `commands.SHAPES` describes."""

from collections.abc import Callable
from typing import Final

from exchange.engine.messages import commands, fields
from exchange.engine.messages.errors import Invalid, Refused, shown
from exchange.engine.messages.vocabulary import OPEN, Message
from exchange.engine.rules import (
    assignments,
    day,
    listing,
    manual,
    opening,
    orders,
    outcry,
    quotes,
    removal,
    risk,
    settle,
    wheel,
)
from exchange.engine.state.option_class import OptionClass


def _already_listed(option_class: OptionClass, command: Message) -> None:
    raise Refused("already_listed", f"{option_class.root} is already listed")


def _nothing(option_class: OptionClass, command: Message) -> None:
    """The clock has moved, which is all that the command asks."""


def _sweep(option_class: OptionClass, command: Message) -> None:
    series = option_class.find_series(command["series"])
    if series.state != OPEN:
        raise Refused("wrong_state", f"{series.symbol} is not open")
    option_class.touch(series)
    settle.reach_fixed_point(option_class, series, True)


def _mass_quote(option_class: OptionClass, command: Message) -> None:
    """Each entry acts, or is rejected, as its own `quote`."""
    code: str = command["participant"]
    entries: list[object] = command["quotes"]
    for index, entry in enumerate(entries):
        try:
            terms = commands.read_quote(fields.record(entry, "quotes"), False)
            series = option_class.find_series(terms.symbol)
            quotes.submit(option_class, series, code, terms)
        except (Invalid, Refused) as error:
            symbol = entry.get("series") if isinstance(entry, dict) else None
            where = {"index": index, "series": shown(symbol) if isinstance(symbol, str) else None}
            option_class.emit("rejected", rejection(error) | where)
        else:
            settle.one(option_class, series)


def rejection(error: Invalid | Refused) -> Message:
    if isinstance(error, Invalid):
        return {"reason": "invalid", "message": error.message, "field": error.field}
    return {"reason": error.reason, "message": error.message}


def pull_stale_quotes(option_class: OptionClass, outage_ms: int, now_ms: int) -> None:
    """The `resume` command. It runs ahead of the timers that came due in the outage, which could trade those quotes."""
    for participant in risk.stale_after(option_class, outage_ms):
        option_class.now_ms = max(option_class.now_ms, now_ms)
        removal.purge(option_class, participant, "outage")
    settle.touched(option_class)


HANDLERS: Final[dict[str, Callable[[OptionClass, Message], None]]] = {
    "list_class": _already_listed,
    "set_params": listing.set_params,
    "list_series": listing.list_series,
    "delist_series": listing.delist_series,
    "away": listing.set_away,
    "assign": assignments.assign,
    "unassign": assignments.unassign,
    "locate": assignments.locate,
    "restrict": assignments.restrict,
    "wheel": wheel.sign,
    "start_day": day.start,
    "underlying_open": day.underlying_open,
    "engage_opening": day.engage_opening,
    "open_early": day.open_early,
    "delay": day.delay,
    "halt": day.halt,
    "reopen": day.reopen,
    "end_day": day.end,
    "start_rotation": opening.start_rotation,
    "manual_open": opening.open_by_hand,
    "mass_quote": _mass_quote,
    "cancel_quotes": quotes.cancel,
    "replace": orders.replace,
    "release": manual.release,
    "manual_fill": manual.fill,
    "sweep": _sweep,
    "outcry": outcry.trade,
    "set_risk": risk.set_limits,
    "reenter": risk.reenter,
    "kill": risk.kill,
    "resume": _nothing,
    "tick": _nothing,
}
