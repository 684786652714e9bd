"""Keeps the demo's disk use bounded, by forgetting all but the last few hours of trading."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.utils import timezone

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.journal import archive, history, placement
from exchange.journal.models import Order, Report, Trade
from exchange.records import cuts, services
from exchange.records.models import Close
from exchange.reviews.models import ReviewedTrade
from exchange.trading.positions import sums

KEPT = timedelta(hours=6)


def forget_old_trading() -> None:
    if User.objects.filter(username="operator", date_joined__gt=timezone.now() - KEPT).exists():
        return  # The demo is new, and the past day that it began with is still wanted for a study.
    before = _closed_before(timezone.now() - KEPT)
    archive.move_before(before, keep=False)
    reviewed = ReviewedTrade.objects.values("trade_id")  # They are few, and a review may yet correct one.
    sums.add_new()
    in_positions = Trade.objects.filter(pk__lte=sums.last_trade_added())  # Positions outlast their trades.
    for partition in placement.partitions():
        roots, n = placement.roots_on(partition), history.earliest(partition)
        for root in roots:
            archive.drop_snapshots_before(root, n)
        in_positions.filter(root__in=roots, n__lte=n).exclude(pk__in=reviewed).delete()
        finished = Order.objects.filter(root__in=roots, n__lte=n).exclude(status__in=Order.LIVE)
        finished.filter(purchases=None, sales=None).delete()
    Report.objects.filter(at__lt=before).delete()


def _closed_before(moment: datetime) -> datetime:
    """The journal goes only once a close has read it. The demo's classes trade all day, so that close is early."""
    since = cuts.uncovered_since()
    if since is None or since >= moment or Close.objects.filter(status=Close.Status.HELD).exists():
        return moment
    with suppress(Refusal):
        services.run(None, early=True)
    return min(moment, cuts.uncovered_since() or moment)
