"""A ruling on an erroneous trade (our own rule). It changes the day's figures, and never the book."""

from exchange.engine.messages import commands
from exchange.engine.messages.events import TradeCorrected, TradeParty
from exchange.engine.messages.prices import cents_of
from exchange.engine.messages.vocabulary import BUSTED
from exchange.engine.state.option_class import OptionClass


def correct(option_class: OptionClass, command: commands.CorrectTrade) -> None:
    """It runs in any state, and whether or not the series is still listed."""
    trades_change = int(command.was_busted) - int(command.status == BUSTED)
    volume_change = trades_change * command.size
    if command.today:
        option_class.trades = max(0, option_class.trades + trades_change)
        option_class.volume = max(0, option_class.volume + volume_change)
    series = option_class.series.get(command.series)
    if series is not None:
        if command.today:
            series.volume = max(0, series.volume + volume_change)
            series.last = cents_of(command.last)
        if command.prev_close is not None:
            series.prev_close = cents_of(command.prev_close)
        option_class.touch(series)
    option_class.emit(
        TradeCorrected(
            n=option_class.n,
            at=option_class.at(),
            series=command.series,
            trade=command.trade,
            review=command.review,
            status=command.status,
            adjusted_price=command.adjusted_price,
            volume_change=volume_change,
            price=command.price,
            size=command.size,
            buyer=_party(command.buyer),
            seller=_party(command.seller),
            how=command.how,
            aggressor=command.aggressor,
            trade_n=command.trade_n,
            traded_at=command.traded_at,
        )
    )


def _party(named: commands.Party) -> TradeParty:
    return TradeParty(named.participant, named.order, named.basis, named.origin)
