"""What a manual opening would do on the live book, and whether its price needs an exemption."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exchange.engine.messages.prices import format_price, parse_price
from exchange.engine.messages.vocabulary import Message
from exchange.floor import live_market
from exchange.floor.explanations import sentence
from exchange.floor.models import FloorRequest, RequestedSeries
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
class Opening:
    """One series of a request, tried on a copy of the book. `fault` says why it cannot open as asked."""

    series: RequestedSeries
    row: Message | None
    fault: str
    trades: Sequence[Message] = ()
    book: Message | None = None

    @property
    def volume(self) -> int:
        return sum(trade["size"] for trade in self.trades if trade["how"] == "opening")


def band_cents(option_class: OptionClass, row: Message) -> tuple[int, int] | None:
    """Advice A-12: the previous closing quote, widened by the underlying's move. None for an index, or if unknown."""
    close, opened = option_class.underlying_close_cents, option_class.underlying_open_cents
    if option_class.kind == OptionClass.Kind.INDEX or None in (close, opened, row["closing_ask"]):
        return None
    move = abs((opened or 0) - (close or 0))
    return max(0, parse_price(row["closing_bid"] or "0") - move), parse_price(row["closing_ask"]) + move


def outside_band(option_class: OptionClass, row: Message, price_cents: int | None) -> bool:
    band = band_cents(option_class, row)
    return bool(price_cents and band and not band[0] <= price_cents <= band[1])


def outside_range(row: Message, price_cents: int | None) -> bool:
    low, high = live_market.cents(row["range_low"]) or 0, live_market.cents(row["range_high"])
    return price_cents is not None and (price_cents < low or (high is not None and price_cents > high))


def needs_prior_approval(row: Message, price_cents: int | None = None) -> bool:
    """Rule 1017(f) applies: no quote, or a price out of range."""
    return not row["quorum"] or row["in_range"] is False or outside_range(row, price_cents)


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


def command(kind: str, series: RequestedSeries) -> Message:
    """It carries the terms of the approval, so the engine itself refuses it if the book has moved meanwhile."""
    terms: Message = {"no_trade": True}
    if series.price_cents:
        terms = {"price": format_price(series.price_cents), "must_trade": True, "in_range": not series.outside_range}
    needs_quorum = kind == FloorRequest.Kind.SPECIALIST_OPEN
    return {"op": "manual_open", "series": series.symbol, "round": series.round, "needs_quorum": needs_quorum, **terms}


def try_out(option_class: OptionClass, kind: str, wanted: Sequence[RequestedSeries]) -> list[Opening]:
    if not wanted:
        return []
    rows = live_market.unopened_rows(option_class, [series.symbol for series in wanted])
    openings = []
    for series, preview in zip(wanted, live_market.previews([command(kind, series) for series in wanted]), strict=True):
        row, book = rows.get(series.symbol), preview["book"]
        if rejection := preview["rejection"]:
            openings.append(Opening(series, row, fault(series, rejection, book and book["state"])))
        elif row and not series.outside_band and outside_band(option_class, row, series.price_cents):
            openings.append(Opening(series, row, "The price is now outside the band of Advice A-12."))
        else:
            trades = [event for event in preview["events"] if event["event"] == "trade"]
            openings.append(Opening(series, row, "", trades, book))
    return openings


def fault(series: RequestedSeries, rejection: Message, state: str | None = None) -> str:
    if state == "open":
        return "The series has opened by itself."
    if wording := _FAULTS.get(rejection["reason"]):
        return wording.format(price=format_price(series.price_cents or 0))
    return sentence(rejection["message"])
