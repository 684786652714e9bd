"""Keeps the demo's disk use bounded, by forgetting all but the last few hours of trading."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.journal import archive, history, placement
from exchange.journal.models import Correction, Order, Report, Trade

KEPT = timedelta(hours=6)


def forget_old_trading() -> None:
    before = timezone.now() - KEPT
    archive.move_before(before, keep=False)
    for partition in placement.partitions():
        roots, n = placement.roots_on(partition), history.earliest(partition)
        for root in roots:
            archive.drop_snapshots_before(root, n)
        _forget_trades(Trade.objects.filter(root__in=roots, n__lte=n).exclude(corrections__n__gt=n))
        finished = Order.objects.filter(root__in=roots, n__lte=n).exclude(status__in=Order.LIVE)
        finished.filter(purchases=None, sales=None).delete()
    Report.objects.filter(at__lt=before).delete()


@transaction.atomic
def _forget_trades(trades: QuerySet[Trade]) -> None:
    Correction.objects.filter(trade__in=trades).delete()
    trades.delete()
