"""Keeps the demo's disk use bounded, by forgetting all but the last few hours of trading."""

from datetime import timedelta

from django.utils import timezone

from exchange.journal import archive, history, placement
from exchange.journal.models import Order, Report, Trade
from exchange.reviews.models import ReviewedTrade
from exchange.trading.positions import sums

KEPT = timedelta(hours=6)


def forget_old_trading() -> None:
    before = timezone.now() - KEPT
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
