"""Giving a decision's results to the engine."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from django.db import transaction

from exchange.console.errors import Refusal
from exchange.floor.services.common import WAIT_S
from exchange.journal import corrections, outbox
from exchange.journal.models import OutboxEntry, Trade
from exchange.reviews.arithmetic import BUST
from exchange.reviews.models import ReviewedTrade, TradeReview


@contextmanager
def committed_and_awaited() -> Iterator[list[OutboxEntry]]:
    """A decision's transaction. Afterwards it waits for the entries put in the list, so that the tape agrees."""
    queued: list[OutboxEntry] = []
    with transaction.atomic():
        yield queued
    with suppress(Refusal):  # The decision stands. The review says that it waits for the engine.
        outbox.wait_all(queued, WAIT_S)


def queue(review: TradeReview, changed: Sequence[ReviewedTrade]) -> list[OutboxEntry]:
    """The caller saves the review."""
    made = Trade.objects.in_bulk([each.trade_id for each in changed])
    if len(made) < len(changed):
        raise Refusal("not_kept", "The demo no longer keeps that trade.", status=410)
    review.corrections_sent += len(changed)
    return corrections.queue(review.pk, [_outcome(made[each.trade_id], each.standing_cents) for each in changed])


def _outcome(trade: Trade, cents: int) -> corrections.Outcome:
    return corrections.bust(trade) if cents == BUST else corrections.adjust(trade, cents)
