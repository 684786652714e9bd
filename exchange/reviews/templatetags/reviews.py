"""The way from a trade to its review, for trading's pages."""

from functools import cached_property
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts.models import User
from exchange.console.templatetags.console import countdown
from exchange.journal.models import Trade, TradeStatus
from exchange.reviews import access
from exchange.reviews.deadlines import Deadlines
from exchange.reviews.models import OPEN

register = template.Library()


class Reader:
    """What one request needs for all the rows of its lists."""

    def __init__(self, user: User) -> None:
        self.user, self.deadlines = user, Deadlines(user)

    @cached_property
    def under_review(self) -> dict[int, int]:
        return dict(access.trades(self.user).filter(status__in=OPEN).values_list("trade_id", "review_id"))

    @classmethod
    def of(cls, request: Any) -> "Reader":
        if not hasattr(request, "reviews_reader"):
            request.reviews_reader = cls(request.user)
        reader: Reader = request.reviews_reader
        return reader


@register.simple_tag(takes_context=True)
def review_link(context: template.Context, trade: Trade) -> str:
    """For a row of fills. It keeps its width, so that the time left moves no link beside it."""
    return format_html('<span class="review-link">{}</span>', _link(Reader.of(context["request"]), trade))


def _link(reader: Reader, trade: Trade) -> str:
    if review_id := reader.under_review.get(trade.pk):
        address = reverse("reviews:review", args=[review_id])
        return format_html('<a class="warn" href="{}?trade={}">Under review</a>', address, trade.pk)
    if trade.status != TradeStatus.STANDS or not reader.deadlines.is_open(trade):
        return ""
    link = format_html('<a href="{}?trade={}">Review</a>', reverse("reviews:new"), trade.pk)
    if not reader.deadlines.is_party(trade):
        return link
    left = countdown(reader.deadlines.of(trade), "too late")
    return format_html('{} <span class="muted">{}</span>', link, left)


@register.inclusion_tag("reviews/parts/of_trade.html", takes_context=True)
def review_panel(context: template.Context, trade: Trade) -> dict[str, Any]:
    """For the trade's own page."""
    reader = Reader.of(context["request"])
    return {
        "trade": trade,
        "reviewed": access.trades(reader.user).filter(trade_id=trade.pk).first(),
        "until": reader.deadlines.of(trade),
        "in_time": reader.deadlines.is_open(trade),
        "is_party": reader.deadlines.is_party(trade),
        "topic": access.topic(reader.user),
    }
