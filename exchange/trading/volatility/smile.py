"""An expiry's volatilities by strike, with the viewer's own quotes among them."""

from dataclasses import dataclass
from datetime import date

from exchange.accounts.models import User
from exchange.engine.messages import answers, questions
from exchange.journal import client
from exchange.trading import access
from exchange.trading.volatility import valuing
from exchange.trading.volatility.sheet import Fit, Sheet, Valuation


@dataclass(frozen=True)
class OwnPrice:
    series: str
    side: str
    price_cents: int
    fit: Fit


@dataclass(frozen=True)
class Smile:
    sheet: Sheet
    points: list[Valuation]
    own: list[OwnPrice]


def smile(user: User, root: str, expiry: date) -> Smile | None:
    """None if no series is listed with that expiry."""
    group = root, f"{expiry:%y%m%d}"
    sheet = valuing.sheets([group], shared=True).get(group)
    if sheet is None:
        return None
    code = access.own_code(user) if user.has_role(*access.QUOTERS) else None
    quotes = client.ask(questions.Mine(root, participant=code, expiry=group[1])).quotes if code else []
    return Smile(sheet, [_point(sheet, strike) for strike in sheet.strikes], _own_prices(sheet, quotes))


def _point(sheet: Sheet, strike: float) -> Valuation:
    """The series out of the money, whose price is all time value. The other stands in if that has no price at all."""
    first, *others = sheet.at_strike(strike)
    point = sheet.value(first)
    return sheet.value(others[0]) if others and not (point.bid.volatility or point.ask.volatility) else point


def _own_prices(sheet: Sheet, quotes: list[answers.QuoteRow]) -> list[OwnPrice]:
    return [
        OwnPrice(quote.series, name, side.price, sheet.fit(quote.series, side.price / 100, word))
        for quote in quotes
        for name, word, side in (("bid", "bid", quote.bid), ("ask", "offer", quote.ask))
        if side and side.price and side.size
    ]
