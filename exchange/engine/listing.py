"""Listing and delisting series, a class's parameters, and the away market."""

from exchange.engine import removal, states
from exchange.engine.errors import Refused
from exchange.engine.option_class import OptionClass
from exchange.engine.params import ONLY_WHILE_CLOSED, Params
from exchange.engine.prices import Increments
from exchange.engine.series import Series
from exchange.engine.words import CLOSED, HALTED, NEVER, PRE_OPEN, Message


def set_params(cls: OptionClass, command: Message) -> None:
    params = Params(cls.params.values | command["params"])
    for name in ONLY_WHILE_CLOSED:
        if cls.day_started and params.values[name] != cls.params.values[name]:
            raise Refused("wrong_state", f"{name} changes only while {cls.root} is closed")
    cls.params = params
    cls.increments = Increments(params.increments)
    cls.duty_changed_for_all = True
    for series in cls.series.values():
        cls.touch(series)


def list_series(cls: OptionClass, command: Message) -> None:
    symbol: str = command["series"]
    if symbol in cls.series:
        raise Refused("already_listed", f"{symbol} is already listed")
    all_halted = 0 < cls.state_counts[HALTED] == len(cls.series)
    series = Series(symbol, cls.next_seq(), command.get("prev_close", 0))
    series.closing_bid = command.get("closing_bid", 0)
    series.closing_ask = command.get("closing_ask", 0)
    cls.add_series(series)
    cls.touch(series)
    if cls.day_started:
        series.triggered_ms = NEVER if cls.triggered_ms == NEVER else cls.now_ms
        series.delayed = cls.delayed
        states.change(cls, series, HALTED if all_halted else PRE_OPEN)


def delist_series(cls: OptionClass, command: Message) -> None:
    series = cls.find_series(command["series"])
    for code in sorted(removal.remove_quotes_in(cls, series)):
        removal.tell_purged(cls, code, "delisted", series.symbol)
    removal.cancel_orders(cls, removal.orders_in(cls, series), "delisted")
    states.change(cls, series, CLOSED)
    cls.remove_series(series)
    cls.emit("delisted", {"series": series.symbol})


def set_away(cls: OptionClass, command: Message) -> None:
    series = cls.find_series(command["series"])
    series.away_bid = command.get("bid", 0)
    series.away_ask = command.get("ask", 0)
    cls.touch(series)
