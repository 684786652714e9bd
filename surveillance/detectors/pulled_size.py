"""Size shown on one side, and pulled after a fill on the other: by a large order, or by a lopsided quote."""

from typing import Annotated

from msgspec import Struct

from exchange.engine.messages import commands, events
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import Price
from exchange.engine.messages.vocabulary import CUSTOMER
from surveillance.findings import HOUSE_RULE, Evidence, Severity
from surveillance.watching.context import Context
from surveillance.watching.detector import AnyQuote, JournalDetector, Quotes, listens
from surveillance.watching.streaks import StreakKind
from surveillance.watching.threshold import HOUR_S, Threshold

QUOTE = ""  # Stands in the place of an order id.


class Thresholds(Struct, frozen=True):
    pulled_size: Annotated[int, Threshold("Conduct", "Pulled size is at least (contracts)", 2, MAX_SIZE)] = 200
    pulled_ratio: Annotated[
        int, Threshold("Conduct", "Pulled size: times the fill and a quote's other side", 2, 1000)
    ] = 5
    pulled_window_s: Annotated[
        int, Threshold("Conduct", "Pulled size: after the fill, within (seconds)", 1, HOUR_S)
    ] = 10


def _threshold_text(context: Context) -> str:
    thresholds = context.thresholds(Thresholds)
    return (
        f"{thresholds.pulled_size} contracts or more, and {thresholds.pulled_ratio} times the fill, "
        f"pulled within {thresholds.pulled_window_s} s of it"
    )


PULLED = StreakKind(
    "size_pulled",
    "Size pulled after a fill on the other side",
    HOUSE_RULE,
    Severity.HIGH,
    suspicion=True,
    did="pulled a large size {} after a fill on the other side",
    chart_label="Contracts shown",
    chart_style="steps",
    threshold=_threshold_text,
)


class ShownSize(Struct):
    """A large bid or offer, and its owner's latest fill on the other side."""

    side: str
    size: int
    shown: Evidence
    fill: Evidence | None = None
    filled: int = 0


class State(Struct):
    shown: dict[str, dict[str, dict[str, ShownSize]]] = {}  # By participant, series, then order id or `QUOTE`.


class PulledSize(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_order(self, order: commands.Order) -> None:
        if order.price is None or order.aon or order.contingency:
            return  # It is not displayed.
        if order.size >= self.thresholds.pulled_size and order.origin != CUSTOMER:
            self._show(order.participant, order.series, order.id, order.side, order.size, order.price)

    def wants_quotes(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        return largest_size >= self.thresholds.pulled_size or bool(self.state.shown.get(participant))

    def on_quotes(self, participant: str, quotes: Quotes) -> None:
        large = self.thresholds.pulled_size
        showing = self.state.shown.get(participant, ())
        for quote in quotes:
            if quote.bid_size >= large or quote.ask_size >= large or quote.series in showing:
                self._requote(participant, quote)

    @listens
    def on_trade(self, trade: events.Trade) -> None:
        series, size = trade.series, trade.size
        for side, verb, party in (("buy", "Bought", trade.buyer), ("sell", "Sold", trade.seller)):
            participant = party.participant
            for order, shown in list(self._shown_in(participant, series).items()):
                if shown.side != side and party.origin != CUSTOMER:
                    shown.filled = size + (shown.filled if self._was_just_filled(shown) else 0)
                    shown.fill = self.watched.evidence(series, f"{verb} {size} at {trade.price}")
                elif shown.side == side and order == (party.order or QUOTE):
                    shown.size -= size
                    if shown.size < self.thresholds.pulled_size:
                        self._forget(participant, series, order)

    @listens
    def on_replaced(self, event: events.Replaced) -> None:
        participant, series, order = event.participant, event.series, event.order
        if event.size < self.thresholds.pulled_size:
            self._pull(participant, series, order)
        elif shown := self._shown_in(participant, series).get(order):
            shown.size = event.size

    @listens
    def on_cancelled(self, event: events.Cancelled) -> None:
        self._remove(event.participant, event.series, event.order, event.reason)

    @listens
    def on_purged(self, event: events.Purged) -> None:
        for series in [event.series] if event.series else list(self.state.shown.get(event.participant, ())):
            self._remove(event.participant, series, QUOTE, event.reason)

    def _remove(self, participant: str, series: str, order: str, reason: str) -> None:
        """Size that a halt, the close or risk protection takes away has not been pulled."""
        if reason == "requested":
            self._pull(participant, series, order)
        else:
            self._forget(participant, series, order)

    def _pull(self, participant: str, series: str, order: str) -> None:
        shown = self._forget(participant, series, order)
        if not (shown and shown.fill and self._was_just_filled(shown)):
            return
        if shown.size >= shown.filled * self.thresholds.pulled_ratio:
            after_s = (self.watched.at_ms - shown.fill.at_ms) / 1000
            text = f"Pulled {shown.size:,} to {shown.side}, {after_s:.1f} s after the fill"
            acts = [(shown.shown, shown.size), (shown.fill, shown.size), (self.watched.evidence(series, text), 0)]
            self.streaks.add(PULLED, participant, acts, self.thresholds.pulled_size)

    def _forget(self, participant: str, series: str, order: str) -> ShownSize | None:
        in_series = self._shown_in(participant, series)
        shown = in_series.pop(order, None)
        if shown and not in_series:
            del self.state.shown[participant][series]
        return shown

    def _requote(self, participant: str, quote: AnyQuote) -> None:
        series, bid_size, ask_size, thresholds = quote.series, quote.bid_size, quote.ask_size, self.thresholds
        side, price = ("buy", quote.bid) if bid_size > ask_size else ("sell", quote.ask)
        size = max(bid_size, ask_size)
        if shown := self._shown_in(participant, series).get(QUOTE):
            shown_side_size = bid_size if shown.side == "buy" else ask_size
            if shown_side_size >= thresholds.pulled_size:
                shown.size = shown_side_size
                return
            self._pull(participant, series, QUOTE)
        if price and size >= thresholds.pulled_size and size >= min(bid_size, ask_size) * thresholds.pulled_ratio:
            self._show(participant, series, QUOTE, side, size, price)

    def _show(self, participant: str, series: str, order: str, side: str, size: int, price: Price) -> None:
        evidence = self.watched.evidence(series, f"Showed {size:,} to {side} at {price}")
        self.state.shown.setdefault(participant, {}).setdefault(series, {})[order] = ShownSize(side, size, evidence)

    def _shown_in(self, participant: str, series: str) -> dict[str, ShownSize]:
        return self.state.shown.get(participant, {}).get(series, {})

    def _was_just_filled(self, shown: ShownSize) -> bool:
        window_ms = self.thresholds.pulled_window_s * 1000
        return shown.fill is not None and self.watched.at_ms - shown.fill.at_ms <= window_ms
