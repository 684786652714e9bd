"""Listing and delisting series, a class's parameters and version of the rules, and the away market."""

from exchange.engine.messages import commands, events
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.params import ONLY_WHILE_CLOSED, Params
from exchange.engine.messages.prices import Increments, cents_of
from exchange.engine.messages.vocabulary import CLOSED, HALTED, NEVER, PRE_OPEN
from exchange.engine.rules import removal, states
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def set_params(option_class: OptionClass, command: commands.SetParams) -> None:
    params = Params(option_class.params.values | command.params)
    for name in ONLY_WHILE_CLOSED:
        if option_class.day_started and params.values[name] != option_class.params.values[name]:
            raise Refused("wrong_state", f"{name} changes only while {option_class.root} is closed")
    option_class.params = params
    option_class.increments = Increments(params.increments)
    option_class.duty_changed_for_all = True
    for series in option_class.series.values():
        option_class.touch(series)


def set_rules(option_class: OptionClass, command: commands.SetRules) -> None:
    if command.rules < option_class.rules:
        raise Refused("wrong_state", f"{option_class.root} is already under version {option_class.rules} of the rules")
    option_class.rules = command.rules


def list_series(option_class: OptionClass, command: commands.ListSeries) -> None:
    symbol = command.series
    if symbol in option_class.series:
        raise Refused("already_listed", f"{symbol} is already listed")
    all_halted = 0 < option_class.state_counts[HALTED] == len(option_class.series)
    series = Series(symbol, option_class.next_seq(), cents_of(command.prev_close))
    series.closing_bid = cents_of(command.closing_bid)
    series.closing_ask = cents_of(command.closing_ask)
    option_class.add_series(series)
    option_class.touch(series)
    if option_class.day_started:
        series.triggered_ms = NEVER if option_class.triggered_ms == NEVER else option_class.now_ms
        series.delayed = option_class.delayed
        states.change(option_class, series, HALTED if all_halted else PRE_OPEN)


def delist_series(option_class: OptionClass, command: commands.DelistSeries) -> None:
    series = option_class.find_series(command.series)
    for code in sorted(removal.remove_quotes_in(option_class, series)):
        removal.tell_purged(option_class, code, "delisted", series.symbol)
    removal.cancel_orders(option_class, removal.orders_in(option_class, series), "delisted")
    states.change(option_class, series, CLOSED)
    option_class.remove_series(series)
    option_class.emit(events.Delisted(option_class.n, option_class.at(), series.symbol))


def set_away(option_class: OptionClass, command: commands.Away) -> None:
    series = option_class.find_series(command.series)
    series.away_bid = cents_of(command.bid)
    series.away_ask = cents_of(command.ask)
    option_class.touch(series)
