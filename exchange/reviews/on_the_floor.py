"""How trade reviews call the officials, and how they appear in the floor's log."""

import re
from collections.abc import Collection

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Q, QuerySet
from django.urls import reverse

from exchange.accounts.models import User
from exchange.console.calls import MAX_CALLS, Call
from exchange.engine.messages.symbols import root_of
from exchange.floor import log
from exchange.reviews import access, selectors
from exchange.reviews.models import OPEN, ReviewedTrade, Step, TradeReview

#: What follows the root in a series' symbol.
_SYMBOL_TAIL = r"\d{6}[CP]\d{8}"


def calls(user: User) -> list[Call]:
    """Each appeal calls again. An official is not called to a review that they have started."""
    waiting = selectors.awaiting(user).annotate(
        appeals=Count("steps", filter=Q(steps__kind=Step.Kind.APPEALED)),
        own=Count("steps", filter=Q(steps__kind=Step.Kind.STARTED, steps__user=user)),
    )
    return [
        Call(
            key=f"review {review.pk} {review.created_at.timestamp():.0f} {review.appeals}",
            title=f"{review}: {review.get_status_display().lower()}",
            url=review.get_absolute_url(),
            detail=review.title,
            quiet=bool(review.own and not review.appeals),
        )
        for review in waiting.order_by("-id")[:MAX_CALLS]
    ]


def _find(ids: Collection[int]) -> dict[int, log.Subject]:
    reviews = TradeReview.objects.filter(pk__in=ids).annotate(symbols=ArrayAgg("trades__series", distinct=True))
    return {
        each.pk: log.Subject(f"Review {each.pk}", each.get_absolute_url(), [root_of(one) for one in each.symbols])
        for each in reviews
    }


def _in_class(root: str) -> QuerySet[TradeReview]:
    trades = ReviewedTrade.objects.filter(series__regex=f"^{re.escape(root)}{_SYMBOL_TAIL}$")
    return TradeReview.objects.filter(pk__in=trades.values("review"))


def _unfinished(user: User) -> list[log.Unfinished]:
    count = TradeReview.objects.filter(status__in=OPEN).count()
    return [log.Unfinished("Trade reviews", count, reverse("reviews:index"))]


LOG_KIND = log.Kind(
    "trade_review",
    "Trade review",
    ("trade_review.",),
    access.TOPIC,
    log.Subjects("reviews.tradereview", _find, _in_class),
    unfinished=_unfinished,
)
