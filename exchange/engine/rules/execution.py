"""Carrying out an allocation: sizes come down (Rule 1082), and buyers are paired with sellers in `trade` events."""

from typing import Final

from mypy_extensions import i64

from exchange.engine.messages import make
from exchange.engine.messages.events import TradeParty
from exchange.engine.messages.prices import price_of
from exchange.engine.messages.why import SideFigures, Why
from exchange.engine.rules import duty, stops
from exchange.engine.rules.fills import Fill
from exchange.engine.state.entries import Order, QuoteSide
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series

PARTS_PER_PERCENT: Final = 1_000_000


def reduce_resting(option_class: OptionClass, series: Series, fills: list[Fill]) -> None:
    for fill in fills:
        entry = fill.entry
        if isinstance(entry, Order):
            (series.bids if entry.buy else series.asks).take_order(entry, fill.size)
            if not entry.size:
                del option_class.participants[entry.participant].orders[entry.id]
        elif isinstance(entry, QuoteSide):
            (series.bids if entry.buy else series.asks).take_quote(entry, fill.size)
            quote_traded(option_class, series, entry, fill.size)
    if series.repriced:
        _keep_changed_prices(series, fills)


def quote_traded(option_class: OptionClass, series: Series, side: QuoteSide, contracts: i64) -> None:
    """Call once the side's size has come down."""
    if not side.size:
        side.exhausted = True
        stop_restoring(series, side)
        duty.recount(option_class, series, series.quotes[side.participant])
    _count_against_limits(option_class, side, contracts)


def stop_restoring(series: Series, side: QuoteSide) -> None:
    if side.restorable:
        side.restorable = False
        series.repriced.remove(side)


def _keep_changed_prices(series: Series, fills: list[Fill]) -> None:
    """A repriced side keeps its price for good once an execution takes the last contract displayed opposite it."""
    for fill in fills:
        entry = fill.entry
        if entry is None or (isinstance(entry, Order) and entry.aon) or series.side(entry.buy).at(entry.price):
            continue
        for side in series.repriced.copy():
            if side.buy != entry.buy and side.price == entry.price:
                stop_restoring(series, side)


def _count_against_limits(option_class: OptionClass, side: QuoteSide, contracts: i64) -> None:
    """Trips the owner's risk protection; `risk.pull_tripped` acts on it before anything else can trade."""
    owner = option_class.participants[side.participant]
    limits = owner.limits
    if limits is None or owner.tripped:
        return
    share = contracts * 100 * PARTS_PER_PERCENT // side.quoted_size
    if 0 < limits.contracts < limits.traded_contracts.add(option_class.now_ms, contracts, limits.window_ms):
        owner.tripped = "contracts"
    elif 0 < limits.percent * PARTS_PER_PERCENT < limits.traded_share.add(option_class.now_ms, share, limits.window_ms):
        owner.tripped = "percent"
    if owner.tripped:
        option_class.newly_tripped.append(owner)


def report(
    option_class: OptionClass,
    series: Series,
    price: i64,
    buys: list[Fill],
    sells: list[Fill],
    how: str,
    aggressor: str | None,
    why: Why,
) -> None:
    """Pairs the two sides' fills, which add up to the same, in order."""
    n, at, paid = option_class.n, option_class.at(), price_of(price)
    selling: i64 = 0
    seller, unsold = sells[0].party(), sells[0].size
    for buy in buys:
        buyer = buy.party()
        unbought = buy.size
        while unbought:
            if not unsold:
                selling += 1
                seller, unsold = sells[selling].party(), sells[selling].size
            size = unbought if unbought < unsold else unsold
            unbought -= size
            unsold -= size
            series.volume += size
            option_class.volume += size
            option_class.trades += 1
            bought = _with_quote_id(series, buyer, buy, unbought)
            sold = _with_quote_id(series, seller, sells[selling], unsold)
            option_class.emit(make.Trade(n, at, series.symbol, paid, size, bought, sold, how, aggressor, why))
    series.last = price
    if series.reaches_a_stop(price, price):
        stops.elect(option_class, series, price, price, True)
    if series.quotes:  # Without quotes there is no backstop to bring back, and no risk limit to trip.
        series.traded_prices.append(price)


def _with_quote_id(series: Series, party: TradeParty, fill: Fill, unreported: i64) -> TradeParty:
    """The side's size has already come down by the whole fill, of which `unreported` contracts are in later trades."""
    side = fill.entry
    if not isinstance(side, QuoteSide):
        return party
    quote_id = series.quotes[side.participant].id
    if quote_id is None:
        return party
    return make.TradeParty(fill.participant, None, fill.basis, side.origin, quote_id, side.size + unreported)


def report_inbound(
    option_class: OptionClass,
    series: Series,
    price: i64,
    buy: bool,
    own: list[Fill],
    met: list[Fill],
    how: str,
    figures: SideFigures,
) -> None:
    """Reports the trades between an inbound buyer or seller and the interest that it met."""
    if buy:
        report(option_class, series, price, own, met, how, "buy", make.Why(None, figures))
    else:
        report(option_class, series, price, met, own, how, "sell", make.Why(figures, None))
