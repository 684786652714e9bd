from django import template
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts.models import Participant
from exchange.console import formats, limits
from exchange.console.typed_prices import MAX_PRICE_LENGTH
from exchange.engine.messages import commands, symbols
from exchange.engine.messages.params import MAX_SIZE
from exchange.journal.models import Correction, ParticipantStatus, Trade
from exchange.trading import labels
from exchange.trading.selectors.standing import Standing

register = template.Library()
register.filter("spaced", labels.spaced)
register.filter("because", labels.because)
register.filter("cleared", labels.cleared)
register.filter("dollars", formats.dollars)
register.filter("signed", formats.signed)
register.filter("profit", labels.profit)
register.filter("change", labels.change)


@register.filter
def standing(row: ParticipantStatus) -> Standing:
    return Standing.of(row)


@register.filter
def series_link(symbol: str) -> str:
    return format_html('<a href="{}">{}</a>', reverse("trading:series", args=[symbol]), formats.series(symbol))


@register.filter
def ruled_price(trade: Trade) -> str:
    """A trade's price. One that a ruling has changed is struck through, beside what has become of it."""
    if not (trade.busted or trade.adjusted_price):
        return trade.price
    parts = formats.badge(trade.status.value), trade.price, trade.adjusted_price or ""
    return format_html('<span class="nowrap">{} <s class="muted">{}</s> {}</span>', *parts)


@register.filter
def ruling(correction: Correction) -> str:
    return labels.ruling(correction.status, correction.adjusted_price)


@register.simple_tag
def max_size() -> int:
    return MAX_SIZE


@register.simple_tag
def longest(field: str) -> int:
    """How many characters a box of a ticket or of the quote editor takes."""
    return {
        "size": len(str(MAX_SIZE)),
        "price": MAX_PRICE_LENGTH,
        "series": symbols.MAX_LENGTH,
        "participant": limits.max_length(Participant, "code"),
        "account": commands.MAX_ACCOUNT_LENGTH,
        "clearing_firm": commands.MAX_CLEARING_FIRM_LENGTH,
    }[field]
