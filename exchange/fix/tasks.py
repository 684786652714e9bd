"""Throws away old FIX messages and sessions."""

from datetime import timedelta

from django.utils import timezone

from exchange.console.periodic import periodic
from exchange.fix import limits
from exchange.fix.models import FixMessage, FixSession

PRUNED_AT_ONCE = 10_000


@periodic(seconds=60)
def prune_fix_messages() -> bool:
    """Ids follow time, so only the lowest need be looked at."""
    now = timezone.now()
    kept_from = now - timedelta(days=limits.KEPT_DAYS)
    oldest = FixMessage.objects.order_by("id").values("id")[:PRUNED_AT_ONCE]
    pruned, _ = FixMessage.objects.filter(id__in=oldest, at__lt=kept_from).delete()
    unused = FixSession.objects.filter(seen_at__lt=now - timedelta(days=limits.UNUSED_DAYS))
    unused.exclude(orders__is_open=True).delete()
    return pruned == PRUNED_AT_ONCE
