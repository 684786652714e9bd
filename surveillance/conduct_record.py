"""Firms' scorecards in sentences, for the committee's pack."""

from collections.abc import Collection, Iterator

from django.db.models import Count, Q, Sum

from exchange.accounts.models import User
from exchange.console import formats
from membership.conduct import Fact
from surveillance import access, selectors
from surveillance.formatting import percent
from surveillance.models import DutyDay


def facts(user: User, firms: Collection[int]) -> Iterator[tuple[int, Fact]]:
    readable = list(access.firms_scored_for(user).filter(pk__in=firms).values_list("pk", flat=True))
    since = selectors.scored_since()
    days = DutyDay.objects.filter(participant__firm__in=readable, day__gte=since, open_ms__gt=0).order_by()
    sums = days.values_list("participant__firm").annotate(
        met=Sum("met_ms"), open=Sum("open_ms"), failed=Count("pk", filter=Q(passed=False, final=True))
    )
    for firm, met_ms, open_ms, days_failed in sums:
        met = f"Quoting duty met {percent(int(met_ms), int(open_ms))}% of the time since {formats.day(since)}."
        failed = f" Days failed, counted by class: {days_failed:,}." if days_failed else ""
        yield firm, Fact(met + failed, adverse=bool(days_failed))
    for firm, each in selectors.breaches(readable, since):
        yield firm, Fact(f"{each.title} ({each.rule}): {each.groups:,}, not dismissed.")
