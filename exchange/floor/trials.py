"""Trying a manual opening on a copy of the live book, to see what it would do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exchange.engine.messages import questions
from exchange.engine.messages.answers import Book, OpeningRow, Preview, Previews, Unopened
from exchange.engine.messages.events import Rejected, Trade
from exchange.engine.messages.prices import format_price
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
    "too_large": "The volume has grown: {message}.",
    "no_quote": "It lacks the quotes for an opening, so two Floor Officials must approve it beforehand.",
    "bad_increment": "{price} is off the price increment.",
}


@dataclass(frozen=True)
class Trial:
    """One series of a request, tried on a copy of the book. `fault` says why it cannot open as asked."""

    series: RequestedSeries
    row: OpeningRow | None
    fault: str
    trades: Sequence[Trade] = ()
    book: Book | None = None

    @property
    def volume(self) -> int:
        return sum(trade.size for trade in self.trades if trade.how == "opening")


def propose(row: OpeningRow, prices: Mapping[str, int | None]) -> RequestedSeries:
    """The series as it would be asked for: at the price named (None: no trade), or else at the anticipated price."""
    price_cents = prices.get(row.series, None if row.price is None else int(row.price))
    return RequestedSeries(
        symbol=row.series,
        price_cents=price_cents,
        round=row.round,
        outside_range=outside_range(row, price_cents),
        outside_band=outside_band(row, price_cents),
    )


def try_out(
    option_class: OptionClass, kind: kinds.Opening, wanted: Sequence[RequestedSeries]
) -> live_market.Inquiry[list[Trial]]:
    if not wanted:
        return live_market.Inquiry([], list)

    def read(unopened: Unopened, tried: Previews) -> list[Trial]:
        rows = {row.series: row for row in unopened.series}
        return [
            _trial(series, rows.get(series.symbol), preview)
            for series, preview in zip(wanted, tried.previews, strict=True)
        ]

    return live_market.Inquiry(
        [
            questions.Unopened(option_class.root, series=[series.symbol for series in wanted]),
            questions.Previews(commands=[kind.command(series) for series in wanted]),
        ],
        read,
    )


def _trial(series: RequestedSeries, row: OpeningRow | None, preview: Preview) -> Trial:
    if rejection := preview.rejection:
        return Trial(series, row, fault(series, rejection, preview.book.state if preview.book else None))
    if row and not series.outside_band and outside_band(row, series.price_cents):
        return Trial(series, row, "The price is now outside the band of Advice A-12.")
    return Trial(series, row, "", live_market.trades_in(preview.events), preview.book)


def fault(series: RequestedSeries, rejection: Rejected, state: str | None = None) -> str:
    if state == "open":
        return "The series has opened by itself."
    if wording := _FAULTS.get(rejection.reason):
        return wording.format(price=format_price(series.price_cents or 0), message=rejection.message)
    return sentence(rejection.message)
