"""Trying a manual opening on a copy of the live book, to see what it would do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exchange.engine.messages.prices import format_price
from exchange.engine.messages.vocabulary import Message
from exchange.floor import kinds, live_market
from exchange.floor.explanations import sentence
from exchange.floor.models import RequestedSeries
from exchange.floor.opening_prices import outside_band, outside_range
from exchange.listings.models import OptionClass

_FAULTS = {
    "imbalance": "Market orders, or orders at better prices, would be left unfilled at {price}.",
    "no_trade": "Nothing would trade at {price}.",
    "would_trade": "It has market orders or a locked or crossed book, so it cannot open with no trade.",
    "out_of_range": "The quotes have moved: {price} is now outside the acceptable range.",
    "no_quote": "It lacks the quotes for an opening, so two Floor Officials must approve it beforehand.",
    "bad_increment": "{price} is off the price increment.",
}


@dataclass(frozen=True)
class Trial:
    """One series of a request, tried on a copy of the book. `fault` says why it cannot open as asked."""

    series: RequestedSeries
    row: Message | None
    fault: str
    trades: Sequence[Message] = ()
    book: Message | None = None

    @property
    def volume(self) -> int:
        return sum(trade["size"] for trade in self.trades if trade["how"] == "opening")


def propose(option_class: OptionClass, row: Message, prices: Mapping[str, int | None]) -> RequestedSeries:
    """The series as it would be asked for: at the price named (None: no trade), or else at the anticipated price."""
    price_cents = prices.get(row["series"], live_market.cents(row["price"]))
    return RequestedSeries(
        symbol=row["series"],
        price_cents=price_cents,
        round=row["round"],
        outside_range=outside_range(row, price_cents),
        outside_band=outside_band(option_class, row, price_cents),
    )


def try_out(option_class: OptionClass, kind: kinds.Opening, wanted: Sequence[RequestedSeries]) -> list[Trial]:
    if not wanted:
        return []
    rows = live_market.unopened_rows(option_class, [series.symbol for series in wanted])
    trials = []
    for series, preview in zip(wanted, live_market.previews([kind.command(series) for series in wanted]), strict=True):
        row, book = rows.get(series.symbol), preview["book"]
        if rejection := preview["rejection"]:
            trials.append(Trial(series, row, fault(series, rejection, book and book["state"])))
        elif row and not series.outside_band and outside_band(option_class, row, series.price_cents):
            trials.append(Trial(series, row, "The price is now outside the band of Advice A-12."))
        else:
            trades = [event for event in preview["events"] if event["event"] == "trade"]
            trials.append(Trial(series, row, "", trades, book))
    return trials


def fault(series: RequestedSeries, rejection: Message, state: str | None = None) -> str:
    if state == "open":
        return "The series has opened by itself."
    if wording := _FAULTS.get(rejection["reason"]):
        return wording.format(price=format_price(series.price_cents or 0))
    return sentence(rejection["message"])
