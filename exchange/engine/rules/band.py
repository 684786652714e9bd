"""Advice A-12's band: a series opens within its closing quote, widened by the underlying's move."""

from exchange.engine.messages.prices import MAX_PRICE_CENTS
from exchange.engine.messages.vocabulary import INDEX, OPEN
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def set_move(option_class: OptionClass, move: int) -> None:
    """It stands until another move or the end of the day. Series that wait are tried against the new band."""
    option_class.move = move
    for series in option_class.series.values():
        if series.state != OPEN:
            option_class.touch(series)


def of(option_class: OptionClass, series: Series) -> tuple[int, int] | None:
    """The lowest and the highest price allowed, in cents. None where the band does not apply."""
    move = option_class.move
    if move is None or option_class.kind == INDEX or not option_class.params.opening_band:
        return None
    if not series.closing_ask or series.state == OPEN or series.was_open:
        return None
    return max(0, int(series.closing_bid) - move), min(MAX_PRICE_CENTS, int(series.closing_ask) + move)


def allows(option_class: OptionClass, series: Series, price: int) -> bool:
    ends = of(option_class, series)
    return ends is None or ends[0] <= price <= ends[1]
