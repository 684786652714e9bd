"""Carrying out an allocation: sizes come down (Rule 1082), and buyers are paired with sellers in `trade` events."""

from typing import Final

from mypy_extensions import i64

from exchange.engine import duty
from exchange.engine.entries import Order, QuoteSide
from exchange.engine.fills import Fill
from exchange.engine.option_class import OptionClass
from exchange.engine.prices import format_price
from exchange.engine.series import Series
from exchange.engine.words import Message

PARTS_PER_PERCENT: Final = 1_000_000
# Copying a dictionary of this size is quicker than building one.
_TRADE: Final[Message] = {"event": "trade"} | dict.fromkeys(
    ("n", "at", "series", "price", "size", "buyer", "seller", "how", "aggressor", "why")
)


def reduce_resting(cls: OptionClass, series: Series, fills: list[Fill]) -> None:
    for fill in fills:
        entry = fill.entry
        if isinstance(entry, Order):
            (series.bids if entry.buy else series.asks).take_order(entry, fill.size)
            if not entry.size:
                del cls.participants[entry.participant].orders[entry.id]
        elif isinstance(entry, QuoteSide):
            (series.bids if entry.buy else series.asks).take_quote(entry, fill.size)
            quote_traded(cls, series, entry, fill.size)
    if series.repriced:
        _keep_changed_prices(series, fills)


def quote_traded(cls: OptionClass, series: Series, side: QuoteSide, contracts: i64) -> None:
    """Call once the side's size has come down."""
    if not side.size:
        side.exhausted = True
        stop_restoring(series, side)
        duty.recount(cls, series, series.quotes[side.participant])
    _count_against_limits(cls, side, contracts)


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


def _count_against_limits(cls: OptionClass, side: QuoteSide, contracts: i64) -> None:
    """Trips the owner's risk protection; `risk.pull_tripped` acts on it before anything else can trade."""
    owner = cls.participants[side.participant]
    limits = owner.limits
    if limits is None or owner.tripped:
        return
    share = contracts * 100 * PARTS_PER_PERCENT // side.quoted_size
    if 0 < limits.contracts < limits.traded_contracts.add(cls.now_ms, contracts, limits.window_ms):
        owner.tripped = "contracts"
    elif 0 < limits.percent * PARTS_PER_PERCENT < limits.traded_share.add(cls.now_ms, share, limits.window_ms):
        owner.tripped = "percent"
    if owner.tripped:
        cls.newly_tripped.append(owner)


def report(
    cls: OptionClass,
    series: Series,
    price: i64,
    buys: list[Fill],
    sells: list[Fill],
    how: str,
    aggressor: str | None,
    why: Message,
) -> None:
    """Pairs the two sides' fills, which add up to the same, in order."""
    trade = _TRADE.copy()
    trade["n"] = cls.n
    trade["at"] = cls.at()
    trade["series"] = series.symbol
    trade["price"] = format_price(price)
    trade["how"] = how
    trade["aggressor"] = aggressor
    trade["why"] = why
    next_sell: i64 = 0
    unsold: i64 = 0
    for buy in buys:
        trade["buyer"] = buy.party()
        unbought = buy.size
        while unbought:
            if not unsold:
                trade["seller"] = sells[next_sell].party()
                unsold = sells[next_sell].size
                next_sell += 1
            size = unbought if unbought < unsold else unsold
            unbought -= size
            unsold -= size
            series.volume += size
            cls.volume += size
            cls.trades += 1
            trade["size"] = size
            cls.events.append(trade.copy())
    series.last = price
    if series.quotes:  # Without quotes there is no backstop to bring back, and no risk limit to trip.
        series.traded_prices.append(price)


def report_inbound(
    cls: OptionClass, series: Series, price: i64, buy: bool, own: list[Fill], met: list[Fill], how: str, why: Message
) -> None:
    """Reports the trades between an inbound buyer or seller and the interest that it met."""
    if buy:
        report(cls, series, price, own, met, how, "buy", {"sell": why})
    else:
        report(cls, series, price, met, own, how, "sell", {"buy": why})
