"""Each class's spreads and duty record, for the committee that decides who else may quote it."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db.models import Count, FloatField, IntegerField, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Cast, Coalesce, Floor

from exchange.accounts.models import Participant
from exchange.listings import calendar
from membership import markets
from surveillance import selectors
from surveillance.formatting import percent
from surveillance.models import DutyDay, Spread


def measures() -> markets.Measures:
    return markets.Measures(annotate, met_percents, records, selectors.SCORECARD_DAYS)


def annotate(classes: markets.Classes) -> markets.Classes:
    here = OuterRef("root")
    present = markets.quoters().filter(root=OuterRef(here)).values("participant")
    spreads = Spread.objects.filter(root=here, participant__in=present, quotes__gt=0)
    days = _days().filter(root=here, participant__code__in=present)
    width = Cast(Floor((Sum("total_cents") * 2 + Sum("quotes")) / (Sum("quotes") * 2)), IntegerField())
    met = Cast(Floor(Sum("met_ms") * 1000 / Sum("open_ms")), FloatField()) / 10.0
    return classes.annotate(
        spread_cents=_over(spreads, width),
        met_percent=_over(days, met),
        days_failed=Coalesce(_over(days, Count("pk", filter=Q(passed=False, final=True))), 0),
    )


def met_percents(classes: markets.Classes) -> dict[str, float]:
    """Summing by quoter first leaves a few rows for each class to be matched with its present quoters."""
    roots = list(classes.order_by().values_list("root", flat=True))
    present = set(markets.quoters().order_by().values_list("root", "participant"))
    codes = dict(Participant.objects.values_list("pk", "code"))
    sums = _days().filter(root__in=roots).order_by().values_list("root", "participant")
    met: Counter[str] = Counter()
    due: Counter[str] = Counter()
    for root, participant, met_ms, open_ms in sums.annotate(Sum("met_ms"), Sum("open_ms")):
        if (root, codes.get(participant)) in present:
            met[root] += int(met_ms)
            due[root] += int(open_ms)
    return {root: percent(met[root], due[root]) for root in due}


def records(roots: Sequence[str]) -> dict[tuple[str, str], markets.Record]:
    spreads = {(each.root, each.participant): each.average_cents for each in Spread.objects.filter(root__in=roots)}
    found = {key: markets.Record(cents) for key, cents in spreads.items()}
    for duty in selectors.compliance(_days().filter(root__in=roots)):
        key = duty.root, duty.participant
        found[key] = markets.Record(spreads.get(key), duty.met_percent, duty.days, duty.days_failed)
    return found


def _days() -> QuerySet[DutyDay]:
    return DutyDay.objects.filter(day__gt=calendar.today() - timedelta(selectors.SCORECARD_DAYS), open_ms__gt=0)


def _over(rows: QuerySet[Any], figure: Any) -> Subquery:
    return Subquery(rows.order_by().values("root").annotate(figure=figure).values("figure"))
