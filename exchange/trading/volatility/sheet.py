"""One expiry of one class at one moment: its forward, and each series' mark, volatilities and Greeks when asked."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

from exchange.engine.messages.answers import Top
from exchange.engine.messages.vocabulary import CLOSED, HALTED, OPEN
from exchange.trading.volatility import model
from exchange.trading.volatility.parity import Market, Pair, implied_forward

PARITY, UNDERLYING = "parity", "underlying"
EXCHANGE, AWAY, CLOSING = "exchange", "away", "closing"


@dataclass(frozen=True, slots=True)
class Fit:
    """A volatility, or the reason why there is none."""

    volatility: float | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Valuation:
    """Of one series. Prices and Greeks are for one share, and in dollars unless their name says cents."""

    series: str
    prices_from: str | None  # EXCHANGE, AWAY or CLOSING: whose bid and offer were used.
    mark_cents: float | None  # A mid may end in half a cent.
    mark_source: str | None  # "mid", "last", "prev_close", "bid" or "ask".
    underlying: float | None
    forward_source: str | None  # PARITY or UNDERLYING.
    option: model.Option | None  # None with no forward, or no time left.
    bid: Fit
    mid: Fit
    ask: Fit
    volatility: float | None  # That of the Greeks: the mid's, or a borrowed one.
    greeks: model.Greeks | None
    borrowed_from: str | None = None


class Sheet:
    """`years` is the time to expiry, and `spot` the underlying's price in dollars."""

    def __init__(self, tops: list[Top], spot: float | None, years: float, rate: float) -> None:
        self.tops = {top.series: top for top in tops}
        self.spot, self.years, self.rate = spot, years, rate
        # Closing quotes are from another time than live ones, so the two are never mixed.
        self._is_live = any(top.state in (OPEN, HALTED) or _has_away(top) for top in tops)
        self._valued: dict[str, Valuation] = {}
        self.forward, self.forward_source = self._find_forward()

    def value(self, symbol: str) -> Valuation:
        if symbol not in self._valued:
            self._valued[symbol] = self._value(self.tops[symbol])
        return self._valued[symbol]

    def value_or_borrow(self, symbol: str) -> Valuation:
        """Where no volatility fits the mid, the Greeks take that of the nearest strike where one does."""
        own = self.value(symbol)
        if own.greeks or own.option is None:
            return own
        strike, strikes = own.option.strike, self.strikes
        above = bisect_left(strikes, strike)
        below = above - 1
        while below >= 0 or above < len(strikes):
            if below < 0 or (above < len(strikes) and strikes[above] - strike <= strike - strikes[below]):
                nearest, above = strikes[above], above + 1
            else:
                nearest, below = strikes[below], below - 1
            for other in self.at_strike(nearest):
                if volatility := self.value(other).mid.volatility:
                    greeks = model.greeks(own.option, volatility)
                    return replace(own, volatility=volatility, greeks=greeks, borrowed_from=other)
        return own

    def at_strike(self, strike: float) -> list[str]:
        """Its series, with the one that is out of the money first."""
        return sorted(self._by_strike[strike], reverse=strike < (self.forward or 0))

    def fit(self, symbol: str, dollars: float, name: str) -> Fit:
        """The volatility of any price in a series. `name` is what a reason calls the price."""
        return self._fit(self._option(symbol), dollars, name, "")

    @cached_property
    def _by_strike(self) -> dict[float, list[str]]:
        found: dict[float, list[str]] = {}
        for symbol in self.tops:
            found.setdefault(strike_of(symbol), []).append(symbol)
        return found

    @cached_property
    def strikes(self) -> list[float]:
        return sorted(self._by_strike)

    def _find_forward(self) -> tuple[float | None, str | None]:
        if self.years <= 0:
            return None, None
        carried = self.spot * math.exp(self.rate * self.years) if self.spot else None
        pairs = [
            Pair(strike, *(self._market(self.tops[symbol])[0] for symbol in sorted(both)))
            for strike, both in self._by_strike.items()
            if len(both) == 2
        ]
        if implied := implied_forward(pairs, self.years, self.rate, carried):
            return implied, PARITY
        return carried, UNDERLYING if carried else None

    def _market(self, top: Top) -> tuple[Market, str | None]:
        if top.state == OPEN:
            return _in_dollars(top.bid, top.ask), EXCHANGE
        if _has_away(top):
            return _in_dollars(top.away_bid, top.away_ask), AWAY
        if not self._is_live and (top.closing_bid or top.closing_ask):
            return _in_dollars(top.closing_bid, top.closing_ask), CLOSING
        return Market(), None

    def _option(self, symbol: str) -> model.Option | None:
        if self.forward is None:
            return None
        return model.Option(is_call(symbol), strike_of(symbol), self.forward, self.years, self.rate)

    def _fit(self, option: model.Option | None, dollars: float | None, name: str, missing: str) -> Fit:
        if self.years <= 0:
            return Fit(reason="The series has expired.")
        if dollars is None:
            return Fit(reason=missing)
        if option is None:
            return Fit(reason="There is no forward: the underlying has no price, and parity gives none.")
        try:
            return Fit(model.implied_volatility(option, dollars))
        except model.NoFit as error:
            return Fit(reason=f"The {name} is {error}.")

    def _value(self, top: Top) -> Valuation:
        (market, prices_from), option = self._market(top), self._option(top.series)
        unpriced = "" if prices_from else "The series is not open, and no other exchange quotes it."
        mid = self._fit(option, market.mid, "mid", unpriced or _why_no_mid(market))
        mark_cents, mark_source = _mark(top, market)
        return Valuation(
            series=top.series,
            prices_from=prices_from,
            mark_cents=mark_cents,
            mark_source=mark_source,
            underlying=self.spot or (option.forward * option.discount if option else None),
            forward_source=self.forward_source,
            option=option,
            bid=self._fit(option, market.bid, "bid", unpriced or "There is no bid."),
            mid=mid,
            ask=self._fit(option, market.ask, "offer", unpriced or "There is no offer."),
            volatility=mid.volatility,
            greeks=model.greeks(option, mid.volatility) if option and mid.volatility else None,
        )


def strike_of(symbol: str) -> float:
    return int(symbol[-8:]) / 1000


def is_call(symbol: str) -> bool:
    return symbol[-9] == "C"


def _has_away(top: Top) -> bool:
    return top.state != CLOSED and bool(top.away_bid or top.away_ask)


def _in_dollars(bid_cents: int | None, ask_cents: int | None) -> Market:
    return Market(bid_cents / 100 if bid_cents else None, ask_cents / 100 if ask_cents else None)


def _why_no_mid(market: Market) -> str:
    if market.bid and market.ask:
        return "The bid is above the offer, so there is no mid."
    missing = "offer" if market.bid else "bid" if market.ask else "bid or offer"
    return f"There is no {missing}, so there is no mid."


def _mark(top: Top, market: Market) -> tuple[float | None, str | None]:
    """The mid; or else the last sale or the previous close, but not beyond the one side that is quoted."""
    if market.mid:
        return round(100 * market.mid, 1), "mid"
    cents, source = (top.last, "last") if top.volume and top.last else (top.prev_close, "prev_close")
    if market.bid and not market.ask and (not cents or cents < round(100 * market.bid)):
        return round(100 * market.bid), "bid"
    if market.ask and not market.bid and cents and cents > round(100 * market.ask):
        return round(100 * market.ask), "ask"
    return (int(cents), source) if cents else (None, None)
