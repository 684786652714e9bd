"""What every step of a review does: it holds the review, is recorded, and is told."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db.models import Min
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import TRADERS
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.reviews import access
from exchange.reviews.models import ReviewedTrade, Status, Step, TradeReview


def lock(review: TradeReview) -> TradeReview:
    return TradeReview.objects.select_for_update(no_key=True).get(pk=review.pk)


def record(
    user: User, review: TradeReview, kind: Step.Kind, trades: Sequence[ReviewedTrade], text: str, **fields: Any
) -> None:
    """Call it with the review locked and its trades saved. `text` is for the audit log, and `fields` the step's."""
    ids = [trade.trade_id for trade in trades]
    step = Step.objects.create(review=review, kind=kind, user=user, trade_ids=ids, at=timezone.now(), **fields)
    audit.record(user, f"trade_review.{kind}", review, f"{text}: {step.reason}" if step.reason else text, trades=ids)
    due = dict(review.trades.order_by().values_list("status").annotate(Min("due_at")))
    review.status = next(status for status in Status if status in due)
    review.due_at = min(filter(None, due.values()), default=None)
    review.version += 1
    review.save()
    live.changed(access.TOPIC, *(f"{access.TOPIC}:{code}" for code in review.parties))


def tell_parties(
    review: TradeReview,
    trades: Iterable[ReviewedTrade],
    news: str,
    body: Callable[[list[ReviewedTrade]], str],
    but: User | None = None,
) -> None:
    """One notice to each party's people. `body` is given only that party's trades."""
    by_party = defaultdict(list)
    for trade in trades:
        for code in {trade.buyer, trade.seller}:
            by_party[code].append(trade)
    bodies = {code: body(own) for code, own in by_party.items()}
    readers = defaultdict(list)
    for user in inbox.with_role(*TRADERS).filter(participant__code__in=bodies).select_related("participant"):
        if user != but and user.participant:
            readers[bodies[user.participant.code]].append(user)
    for text, users in readers.items():
        inbox.notify(users, f"{news}: {review.title}", text, review.get_absolute_url())


def tell_officials(review: TradeReview, news: str, body: str, but: Iterable[int | None]) -> None:
    officials = inbox.with_role(Role.OFFICIAL).exclude(pk__in=[pk for pk in but if pk])
    inbox.notify(officials, f"{news}: {review.title}", body, review.get_absolute_url())
