"""Which rule carries out each command. Orders, quotes and cancels are nearly all of the traffic, so `Engine.run` calls
their rules itself.
"""

from collections.abc import Callable
from typing import Any, Final

from exchange.engine.messages import commands, versions
from exchange.engine.messages.commands import Command
from exchange.engine.messages.errors import Refused, invalid
from exchange.engine.messages.events import Rejected
from exchange.engine.messages.make import values_of
from exchange.engine.messages.vocabulary import OPEN
from exchange.engine.rules import (
    assignments,
    corrections,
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


def _already_listed(option_class: OptionClass, command: commands.ListClass) -> None:
    raise Refused("already_listed", f"{option_class.root} is already listed")


def _nothing(option_class: OptionClass, command: Command) -> None:
    """The clock has moved, which is all that the command asks."""


def _sweep(option_class: OptionClass, command: commands.Sweep) -> None:
    series = option_class.find_series(command.series)
    if series.state != OPEN:
        raise Refused("wrong_state", f"{series.symbol} is not open")
    option_class.touch(series)
    settle.reach_fixed_point(option_class, series, True)


def _mass_quote(option_class: OptionClass, command: commands.MassQuote) -> None:
    """Each entry acts, or is rejected, as its own `quote`. One that withdraws is its own `cancel_quotes`."""
    code, n, at = command.participant, option_class.n, option_class.at()
    for index, entry in enumerate(command.quotes):
        if isinstance(entry, tuple):  # A MalformedEntry, which is quicker to know this way.
            option_class.emit(Rejected(n, at, "invalid", entry.message, entry.field, index, entry.series))
            continue
        symbol, bid, bid_size, ask, ask_size, quote_id, withdraw = values_of(entry)
        if option_class.rules < versions.QUOTE_IDS and (withdraw or quote_id):  # As an exported journal may have.
            fault = invalid("withdraw" if withdraw else "id", "is not a known field")
            option_class.emit(Rejected(n, at, "invalid", fault.message, fault.field, index, symbol))
            continue
        try:
            series = option_class.find_series(symbol)
            if withdraw is True:
                quotes.withdraw(option_class, code, "requested", series.symbol)
            else:
                quotes.submit(option_class, series, code, bid, bid_size, ask, ask_size, quote_id)
        except Refused as error:
            option_class.emit(Rejected(n, at, error.reason, error.message, None, index, symbol))
        else:
            settle.one(option_class, series)


def pull_stale_quotes(option_class: OptionClass, outage_ms: int, now_ms: int) -> None:
    """The `resume` command. It runs ahead of the timers that came due in the outage, which could trade those quotes."""
    for participant in risk.stale_after(option_class, outage_ms):
        if option_class.closes_ms <= now_ms:  # The close goes ahead of those timers instead, and removes every quote.
            option_class.now_ms = max(option_class.now_ms, option_class.closes_ms)
            return
        option_class.now_ms = max(option_class.now_ms, now_ms)
        removal.purge(option_class, participant, "outage")
    settle.touched(option_class)


HANDLERS: Final[dict[type[Command], Callable[[OptionClass, Any], None]]] = {
    commands.ListClass: _already_listed,
    commands.SetParams: listing.set_params,
    commands.SetRules: listing.set_rules,
    commands.ListSeries: listing.list_series,
    commands.DelistSeries: listing.delist_series,
    commands.Away: listing.set_away,
    commands.Assign: assignments.assign,
    commands.Unassign: assignments.unassign,
    commands.Locate: assignments.locate,
    commands.Restrict: assignments.restrict,
    commands.Wheel: wheel.sign,
    commands.StartDay: day.start,
    commands.SetClose: day.move_close,
    commands.UnderlyingOpen: day.underlying_open,
    commands.EngageOpening: day.engage_opening,
    commands.OpenEarly: day.open_early,
    commands.Delay: day.delay,
    commands.Halt: day.halt,
    commands.Reopen: day.reopen,
    commands.EndDay: day.end_by_command,
    commands.StartRotation: opening.start_rotation,
    commands.ManualOpen: opening.open_by_hand,
    commands.MassQuote: _mass_quote,
    commands.CancelQuotes: quotes.cancel,
    commands.CancelOrders: orders.cancel_all,
    commands.Replace: orders.replace,
    commands.Release: manual.release,
    commands.ManualFill: manual.fill,
    commands.Sweep: _sweep,
    commands.Outcry: outcry.trade,
    commands.CorrectTrade: corrections.correct,
    commands.SetRisk: risk.set_limits,
    commands.Reenter: risk.reenter,
    commands.Kill: risk.kill,
    commands.Resume: _nothing,
    commands.Tick: _nothing,
}
