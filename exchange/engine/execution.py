"""Carrying out an allocation: sizes come down (Rule 1082), and buyers are paired with sellers in `trade` events."""

from typing import Final

from exchange.engine import duty
from exchange.engine.entries import Order, QuoteSide
from exchange.engine.fills import Fill
from exchange.engine.option_class import OptionClass
from exchange.engine.prices import format_price
from exchange.engine.series import Series
from exchange.engine.words import Message

PARTS_PER_PERCENT: Final = 1_000_000


def reduce_resting(cls: OptionClass, series: Series, fills: list[Fill]) -> None:
    for fill in fills:
        entry = fill.entry
        if isinstance(entry, Order):
            series.side(entry.buy).take_order(entry, fill.size)
            if not entry.size:
                del cls.participants[entry.participant].orders[entry.id]
        elif isinstance(entry, QuoteSide):
            series.side(entry.buy).take_quote(entry, fill.size)
            quote_traded(cls, series, entry, fill.size)
    if series.repriced:
        _keep_changed_prices(series, fills)


def quote_traded(cls: OptionClass, series: Series, side: QuoteSide, contracts: int) -> None:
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


def _count_against_limits(cls: OptionClass, side: QuoteSide, contracts: int) -> None:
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
    price: int,
    buys: list[Fill],
    sells: list[Fill],
    how: str,
    aggressor: str | None,
    why: Message,
) -> None:
    """Pairs the two sides' fills, which add up to the same, in order."""
    at = cls.at()
    price_text = format_price(price)
    seller: Message | None = None
    next_sell = 0
    unsold = 0
    for buy in buys:
        buyer = buy.party()
        unbought = buy.size
        while unbought:
            if not unsold:
                seller = sells[next_sell].party()
                unsold = sells[next_sell].size
                next_sell += 1
            size = min(unbought, unsold)
            unbought -= size
            unsold -= size
            series.volume += size
            cls.volume += size
            cls.trades += 1
            cls.events.append(
                {
                    "event": "trade",
                    "n": cls.n,
                    "at": at,
                    "series": series.symbol,
                    "price": price_text,
                    "size": size,
                    "buyer": buyer,
                    "seller": seller,
                    "how": how,
                    "aggressor": aggressor,
                    "why": why,
                }
            )
    series.last = price
    series.traded_prices.append(price)
    cls.touch(series)


def report_inbound(
    cls: OptionClass, series: Series, price: int, buy: bool, own: list[Fill], met: list[Fill], how: str, why: Message
) -> None:
    """Reports the trades between an inbound buyer or seller and the interest that it met."""
    if buy:
        report(cls, series, price, own, met, how, "buy", {"sell": why})
    else:
        report(cls, series, price, met, own, how, "sell", {"buy": why})
