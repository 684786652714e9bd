"""What the pages and the API read."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, Max, Q, QuerySet, Sum
from django.urls import reverse
from django.utils.http import urlencode

from exchange.accounts.models import Firm, User
from exchange.console.search import MAX_HITS, Hit
from exchange.listings import calendar
from surveillance import access, groups
from surveillance.formatting import percent
from surveillance.models import Alert, AlertQuerySet, Case, DutyDay
from surveillance.quarters import Quarter, Result
from surveillance.services import quarterly
from surveillance.watching.catalogue import catalogue

SCORECARD_DAYS = 90


def alerts() -> AlertQuerySet:
    return Alert.objects.select_related("firm", "owner")


def decidable_by(user: User) -> AlertQuerySet:
    return Alert.objects.filter(Q(owner=None) | Q(owner=user), status__in=Alert.WAITING)


def cases() -> QuerySet[Case]:
    with_people = Case.objects.select_related("opened_by", "proposed_by", "signed_by")
    return with_people.annotate(alert_count=Count("alerts")).order_by("-pk")


def cases_to_sign(user: User) -> QuerySet[Case]:
    return Case.objects.filter(status=Case.Status.PROPOSED).exclude(proposed_by=user)


def duty_days(user: User) -> QuerySet[DutyDay]:
    return DutyDay.objects.filter(participant__firm__in=access.firms_scored_for(user)).select_related("participant")


def days_url(participant: str, root: str) -> str:
    return f"{reverse('surveillance:days')}?{urlencode({'participant': participant, 'class': root})}"


def replay_url(series: str, n: int, alert: Alert) -> str:
    query: dict[str, str | int] = {"series": series, "n": n, "alert": alert.pk}
    return f"{reverse('surveillance:replay')}?{urlencode(query)}"


class Compliance(NamedTuple):
    """Continuous quoting by one participant in one class over some days."""

    root: str
    participant: str
    required_percent: int
    open_ms: int
    met_ms: int
    days: int
    days_failed: int
    failing_now: bool

    @property
    def met_percent(self) -> float:
        return percent(self.met_ms, self.open_ms)


def compliance(days: QuerySet[DutyDay]) -> list[Compliance]:
    rows = days.filter(open_ms__gt=0).values_list("root", "participant__code")
    sums = rows.annotate(
        most_required=Max("required_percent"),
        all_open_ms=Sum("open_ms"),
        all_met_ms=Sum("met_ms"),
        days=Count("pk"),
        failed=Count("pk", filter=Q(passed=False, final=True)),
        failing=Count("pk", filter=Q(passed=False, final=False)),
    ).order_by("root", "participant__code")
    return [
        Compliance(root, code, required, int(open_ms), int(met_ms), count, failed, failing > 0)
        for root, code, required, open_ms, met_ms, count, failed, failing in sums
    ]


class QuarterResult(NamedTuple):
    quarter: str
    final: bool
    result: Result


class Breaches(NamedTuple):
    title: str
    rule: str
    alerts: int
    groups: int


@dataclass(frozen=True)
class Scorecard:
    """A firm's record of its measured duties. Suspicions about its conduct are no part of it."""

    firm: Firm
    since: date
    quoting: list[Compliance]
    quarters: list[QuarterResult]
    breaches: list[Breaches]

    @cached_property
    def met_percent(self) -> float | None:
        open_ms = sum(each.open_ms for each in self.quoting)
        return percent(sum(each.met_ms for each in self.quoting), open_ms) if open_ms else None

    @cached_property
    def days_failed(self) -> int:
        return sum(each.days_failed for each in self.quoting)

    @property
    def breach_count(self) -> int:
        return sum(each.groups for each in self.breaches)

    @property
    def alert_count(self) -> int:
        return sum(each.alerts for each in self.breaches)


def scored_since() -> date:
    return calendar.today() - timedelta(days=SCORECARD_DAYS - 1)


def breaches(firms: Collection[int], since: date) -> Iterator[tuple[int, Breaches]]:
    """Each with the id of its firm."""
    kinds = catalogue().kinds
    duties = [name for name, kind in kinds.items() if not kind.suspicion]
    counted = Alert.objects.filter(firm__in=firms, kind__in=duties, last_at__date__gte=since).exclude(
        status="dismissed"
    )
    by_kind = counted.values_list("firm", "kind").annotate(Count("pk"), Count("group", distinct=True)).order_by("kind")
    for firm, kind, *numbers in by_kind:
        yield firm, Breaches(kinds[kind].title, kinds[kind].rule, *numbers)


def scorecard(firm: Firm) -> Scorecard:
    since, current = scored_since(), Quarter.of(calendar.today())
    codes = set(firm.participants.values_list("code", flat=True))
    return Scorecard(
        firm,
        since,
        compliance(DutyDay.objects.filter(participant__firm=firm, day__gte=since)),
        [
            QuarterResult(str(quarter), quarter != current, result)
            for quarter in (current, current.previous)
            for result in quarterly.results(quarter)
            if result.participant in codes
        ],
        [each for _, each in breaches([firm.pk], since)],
    )


def find(user: User, text: str) -> Iterator[Hit]:
    word, _, digits = text.lower().rpartition(" ")
    number = int(digits) if digits.isdecimal() and len(digits) < 18 else 0
    for case in Case.objects.filter(Q(title__folded_contains=text) | Q(pk=number if word in ("", "case") else 0))[
        :MAX_HITS
    ]:
        yield Hit(f"{case}: {case.title}", case.get_absolute_url(), case.get_status_display())
    named = Q(root=text.upper()) | Q(pk=number if word in ("", "alert") else 0)
    for alert in Alert.objects.filter(named).brief().order_by("-pk")[:MAX_HITS]:
        yield Hit(f"{alert}: {alert.title}", alert.get_absolute_url(), alert.summary)
    caused = Q(code=text.upper()) | Q(pk=number if word == "group" else 0)
    for group in groups.every().filter(caused).order_by("-pk")[:MAX_HITS]:
        worst = group.worst
        if group.alert_count == 1 and word != "group":
            address = reverse("surveillance:alert", args=[worst["id"]])
            yield Hit(f"Alert {worst['id']}: {group.title}", address, worst["summary"])
        else:
            yield Hit(
                f"{group}: {group.title}, {group.alert_count:,} alerts", group.get_absolute_url(), worst["summary"]
            )
