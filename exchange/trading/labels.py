"""The wording of the engine's reason codes and of figures, and the span of a day in exchange time."""

from datetime import date, datetime, time, timedelta

from django.utils import timezone
from django.utils.html import format_html

from exchange.console import formats
from exchange.engine.messages.vocabulary import ADJUSTED, STANDS
from exchange.journal import clearing
from exchange.journal.models import Order

REASONS = {
    "booked_order": "it faces a booked order that it could not execute against",
    "busted": "some or all of what it traded was busted",
    "contingency": "stop, hedge and synthetic orders are worked by hand",
    "crossed_market": "the NBBO is crossed",
    "disconnect": "your program's connection ended",
    "disengaged": "automatic execution is disengaged",
    "increment": "its limit is off the price increment",
    "no_offer": "there is no offer",
    "not_nbbo": "another exchange has a better price",
    "pre_market": "the day has not started",
    "rotation": "the series is in an opening rotation",
    "self_trade": "your own later order or quote met its price, and you prevent self-trades",
    "zero_bid": "there is no bid",
}

ELECTED_BY = {"trade": "traded", "bid": "was bid", "offer": "was offered"}

RISK_EVENTS = {
    "contracts": "More contracts traded than your limit allows. Re-enter to quote again.",
    "percent": "More of your quoted size traded than your limit allows. Re-enter to quote again.",
    "reentered": "You re-entered, and may quote again.",
    "killed": "The kill switch is on.",
    "kill_lifted": "The kill switch was lifted.",
}


def spaced(code: str) -> str:
    return code.replace("_", " ")


def day_span(day: date) -> tuple[datetime, datetime]:
    """The first and last instants of a day in exchange time."""
    start = timezone.make_aware(datetime.combine(day, time.min))
    return start, start + timedelta(days=1, microseconds=-1)


def because(reason: str) -> str:
    return REASONS.get(reason, spaced(reason))


def ruling(status: str, adjusted_price: object) -> str:
    """What a correction did to a trade."""
    return {ADJUSTED: f"adjusted to {adjusted_price}", STANDS: "restored as it was made"}.get(status, status)


def profit(amount: float | None) -> str:
    whole = round(amount or 0)
    tone = "good" if whole > 0 else "bad" if whole else ""
    return format_html('<span class="{}">{}</span>', tone, formats.signed(amount))


def change(percent: float | None) -> str:
    if percent is None:
        return ""
    tone, text = ("good" if percent > 0 else "bad", f"{percent:+.2f}") if percent else ("muted", "0.00")
    return format_html('<span class="{}">{}%</span>', tone, text)


def cleared(order: Order | None) -> str:
    """An order's fields for clearing, to follow its id: "(to open, account A-1, clearing firm 0777)"."""
    leads = ("to", "account", "clearing firm")
    said = [f"{lead} {value}" for lead, value in zip(leads, clearing.of(order), strict=True) if value]
    return f"({', '.join(said)})" if said else ""
