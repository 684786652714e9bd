"""Trades at a price far from the market, the last sale or the close, however they were entered (house rule).

`exchange.floor.far_prices` says what is far. The market here is the away market: following our own would mean decoding
every quote, and an automatic trade is always at our own best price, however wrong that is.
"""

from typing import Annotated

from msgspec import Struct

from exchange.engine.messages import commands, events
from exchange.floor.far_prices import Reference, Tolerance, reference
from surveillance.findings import HOUSE_RULE, Evidence, Finding, Kind, Severity, TradeMark
from surveillance.watching.detector import JournalDetector, Quotes, listens
from surveillance.watching.threshold import Threshold

FAR_TRADE = Kind("far_trade", "Trade at a far price", HOUSE_RULE, Severity.HIGH, suspicion=True)
MAX_EVIDENCE = 40
_DOORS = {"outcry": "in open outcry", "manual": "by a manual fill", "opening": "at the opening"}

Span = tuple[int, int]  # A bid and an offer in cents, with 0 for one that is missing.


class Thresholds(Struct, frozen=True):
    far_cents: Annotated[
        int, Threshold("Far prices", "A price may be this far from its reference (cents)", 1, 100_000)
    ] = 30
    far_percent: Annotated[int, Threshold("Far prices", "And further by this share of it (%)", 0, 1000)] = 20

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(self.far_cents, self.far_percent)


class State(Struct):
    """Each is by series, and in cents."""

    away_markets: dict[str, Span] = {}
    last_sales: dict[str, int] = {}  # Today's.
    closes: dict[str, int] = {}
    # For a series that has no close: its closing quote as listed, or else its specialist's first quote of the day.
    listed_quotes: dict[str, Span] = {}
    first_quotes: dict[str, Span] = {}
    unpriced: set[str] = set()  # Those that have none of these.
    before_far: dict[str, Span] = {}  # The reference from which the last sale was far, if it was.


class FarTrades(JournalDetector):
    thresholds: Thresholds
    state: State

    # Of the record being read. All of its trades in a series are judged by how the series stood before it.
    _n = 0
    _references: dict[str, Reference | None]
    _far: list[tuple[events.Trade, Reference]]

    @listens
    def on_listing(self, listing: commands.ListSeries) -> None:
        if listing.prev_close:
            self.state.closes[listing.series] = int(listing.prev_close)
        elif listing.closing_bid or listing.closing_ask:
            self.state.listed_quotes[listing.series] = (int(listing.closing_bid or 0), int(listing.closing_ask or 0))
        else:
            self.state.unpriced.add(listing.series)

    @listens
    def on_delisting(self, delisted: events.Delisted) -> None:
        state = self.state
        state.unpriced.discard(delisted.series)
        for prices in (state.last_sales, state.closes):
            prices.pop(delisted.series, None)
        for spans in (state.away_markets, state.listed_quotes, state.first_quotes, state.before_far):
            spans.pop(delisted.series, None)

    @listens
    def on_away(self, away: commands.Away) -> None:
        self.state.away_markets[away.series] = (int(away.bid or 0), int(away.ask or 0))

    def wants_quotes(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        return bool(self.state.unpriced) and participant == self.watched.specialist

    def on_quotes(self, participant: str, quotes: Quotes) -> None:
        if self.wants_quotes(participant, 0, 0):
            for quote in quotes:
                if quote.ask and quote.series in self.state.unpriced:
                    self.state.unpriced.remove(quote.series)
                    self.state.first_quotes[quote.series] = (int(quote.bid or 0), int(quote.ask))

    @listens
    def on_ruling(self, ruling: commands.CorrectTrade) -> None:
        if ruling.today:
            self.state.before_far.pop(ruling.series, None)
            _put(self.state.last_sales, ruling.series, ruling.last)
        if ruling.prev_close is not None:
            _put(self.state.closes, ruling.series, ruling.prev_close)

    def on_day_end(self) -> None:
        state = self.state
        state.closes |= state.last_sales
        state.unpriced = (state.unpriced | state.first_quotes.keys()) - state.closes.keys()
        state.away_markets, state.last_sales, state.first_quotes = {}, {}, {}

    @listens
    def on_trade(self, trade: events.Trade) -> None:
        state, series, cents = self.state, trade.series, int(trade.price)
        if self._n != self.watched.n:
            self._n, self._references, self._far = self.watched.n, {}, []
        if series not in self._references:
            self._references[series] = self._reference(trade)
        state.last_sales[series] = cents
        decisive = self._references[series]
        if decisive and self.thresholds.tolerance.is_far(cents, decisive):
            state.before_far[series] = (decisive.low_cents, decisive.high_cents)
            self._far.append((trade, decisive))
        if self._far and trade is next(each for each in reversed(self.context.events) if type(each) is events.Trade):
            self._report()

    def _reference(self, trade: events.Trade) -> Reference | None:
        state, series, tolerance = self.state, trade.series, self.thresholds.tolerance
        # The way back from a far trade is not another one.
        earlier = reference("the price before a far trade", *state.before_far.pop(series, ()))
        if earlier and not tolerance.is_far(trade.price, earlier):
            return earlier
        # An opening states the close, which a checkpoint from before this detector does not have.
        close_cents = state.closes.get(series) or (trade.why.opening.prev_close if trade.why.opening else None)
        older = (
            reference("the last sale", state.last_sales.get(series))
            or reference("the previous close", close_cents)
            or reference("the closing quote", *state.listed_quotes.get(series, ()))
            or reference("the specialist's first quote", *state.first_quotes.get(series, ()))
        )
        return tolerance.choose(reference("the away market", *state.away_markets.get(series, ())), older)

    def _report(self) -> None:
        """One finding for all the far trades of one command, such as a class's opening."""
        far = sorted(self._far, key=lambda each: -abs(each[1].percent_off(each[0].price)))
        (worst, decisive), watched = far[0], self.watched
        contracts, series_count = sum(trade.size for trade, _ in far), len({trade.series for trade, _ in far})
        size = sum(trade.size for trade, _ in far if (trade.series, trade.price) == (worst.series, worst.price))
        door, deviation = _DOORS.get(worst.how, "automatically"), decisive.deviation(worst.price)
        others = f" In all, {contracts:,} in {series_count:,} series traded at far prices." if size < contracts else ""
        self.report(
            Finding(
                kind=FAR_TRADE,
                root=watched.root,
                participant=self._entered_by(worst),
                scope=str(watched.n),
                began_ms=watched.at_ms,
                at_ms=watched.at_ms,
                extent=abs(decisive.percent_off(worst.price)),
                summary=f"{size:,} traded at {worst.price} {door} in {watched.root}, "
                f"against {decisive.name} of {decisive}.{others}",
                threshold=f"Within {self.thresholds.tolerance} of the market, the last sale or the close",
                figures={
                    "Series": worst.series,
                    "Price": str(worst.price),
                    decisive.name.capitalize(): str(decisive),
                    "Deviation": deviation,
                    "Contracts": f"{contracts:,}",
                },
                evidence=[self._evidence(*each) for each in far[:MAX_EVIDENCE]],
                trade=TradeMark(worst.series, watched.n, int(worst.price)),
            )
        )

    def _entered_by(self, trade: events.Trade) -> str:
        """Whoever named the price or took it. Nobody does in an automatic opening, or when a lock trades."""
        if trade.how == "manual" or type(self.context.command) is commands.ManualOpen:
            return self.watched.specialist
        return {"buy": trade.buyer.participant, "sell": trade.seller.participant}.get(trade.aggressor or "", "")

    def _evidence(self, trade: events.Trade, decisive: Reference) -> Evidence:
        bought = f"{trade.buyer.participant} bought {trade.size:,} at {trade.price} from {trade.seller.participant}"
        against = f"{decisive.deviation(trade.price)} {decisive.name} of {decisive}"
        return self.watched.evidence(trade.series, f"{bought}: {against}")


def _put(prices: dict[str, int], series: str, cents: int | None) -> None:
    if cents:
        prices[series] = int(cents)
    else:
        prices.pop(series, None)
