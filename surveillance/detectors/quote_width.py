"""Quote width, Rule 1014(c)(i): a table by bid until a series opens, one wide limit after that."""

from typing import Annotated

from msgspec import Struct, structs

from exchange.engine.messages.prices import Price
from surveillance.findings import Severity
from surveillance.watching.context import Context
from surveillance.watching.detector import JournalDetector, Quotes
from surveillance.watching.streaks import StreakKind
from surveillance.watching.threshold import Threshold


def _width(title: str) -> Threshold:
    return Threshold("Quote width", f"{title} (cents)", 1, 100_000)


class Thresholds(Struct, frozen=True):
    width_under_2_cents: Annotated[int, _width("At the opening, bid under $2")] = 25
    width_under_5_cents: Annotated[int, _width("At the opening, bid under $5")] = 40
    width_under_10_cents: Annotated[int, _width("At the opening, bid under $10")] = 50
    width_under_20_cents: Annotated[int, _width("At the opening, bid under $20")] = 80
    width_from_20_cents: Annotated[int, _width("At the opening, bid of $20 or more")] = 100
    width_open_cents: Annotated[int, _width("After the opening")] = 500

    @property
    def narrowest_cents(self) -> int:
        widths: tuple[int, ...] = structs.astuple(self)
        return min(widths)

    def widest_cents(self, bid_cents: int, is_open: bool) -> int:
        return self.width_open_cents if is_open else self.opening_width_cents(bid_cents)

    def opening_width_cents(self, bid_cents: int) -> int:
        if bid_cents < 200:
            return self.width_under_2_cents
        if bid_cents < 500:
            return self.width_under_5_cents
        if bid_cents < 1000:
            return self.width_under_10_cents
        return self.width_under_20_cents if bid_cents < 2000 else self.width_from_20_cents


def _threshold_text(context: Context) -> str:
    widths = context.thresholds(Thresholds)
    return (
        f"${widths.width_under_2_cents / 100:.2f} to ${widths.width_from_20_cents / 100:.2f} by bid at the opening, "
        f"${widths.width_open_cents / 100:.2f} after it"
    )


TOO_WIDE = StreakKind(
    "quote_width",
    "Quotes too wide",
    "Rule 1014(c)(i)",
    Severity.LOW,
    did="quoted too wide {}",
    chart_label="Width in dollars",
    threshold=_threshold_text,
)


class QuoteWidth(JournalDetector):
    thresholds: Thresholds

    def wants_quotes(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        limit_cents = self.thresholds.narrowest_cents if self.watched.unopened else self.thresholds.width_open_cents
        return widest_cents > limit_cents

    def on_quotes(self, participant: str, quotes: Quotes) -> None:
        open_limit_cents, unopened = self.thresholds.width_open_cents, self.watched.unopened
        for quote in quotes:
            bid, ask = quote.bid, quote.ask
            if bid is not None and ask is not None and (ask - bid > open_limit_cents or quote.series in unopened):
                self._measure(participant, quote.series, bid, ask)

    def _measure(self, participant: str, series: str, bid: Price, ask: Price) -> None:
        at_opening = series in self.watched.unopened
        limit_cents = self.thresholds.widest_cents(bid, not at_opening)
        if ask - bid <= limit_cents:
            return
        width, limit = (ask - bid) / 100, limit_cents / 100
        when = "at the opening" if at_opening else "after the opening"
        evidence = self.watched.evidence(series, f"Quoted {bid} – {ask}: {width:.2f} wide, {limit:.2f} allowed {when}")
        self.streaks.add(TOO_WIDE, participant, [(evidence, width)], limit)
