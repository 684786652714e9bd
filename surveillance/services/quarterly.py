"""The review of a finished quarter, and what it sets in motion in membership."""

from collections import defaultdict
from datetime import timedelta
from decimal import Decimal
from itertools import accumulate

import msgspec
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.urls import reverse

from exchange.accounts import audit, inbox
from exchange.accounts.models import Participant
from exchange.listings.models import OptionClass
from membership import selectors as membership
from membership.services import standing
from surveillance.days import midnight_ms
from surveillance.findings import Chart, Finding, percent
from surveillance.models import Exemption, QuarterReview, Volume
from surveillance.quarters import ElectronicShare, Quarter, Result, Weighted, judge
from surveillance.services import raising, settings
from surveillance.thresholds import Thresholds


def results(quarter: Quarter) -> list[Result]:
    """As reviewed; for a quarter not yet reviewed, as things stand."""
    review = QuarterReview.objects.filter(first_day=quarter.first_day).first()
    return msgspec.convert(review.results, list[Result]) if review else _work_out(quarter, settings.thresholds())


def first_unreviewed() -> Quarter | None:
    if latest := QuarterReview.objects.order_by("first_day").last():
        return Quarter.of(latest.first_day).next
    earliest = Volume.objects.order_by("day").first()
    return Quarter.of(earliest.day) if earliest else None


@transaction.atomic
def review(quarter: Quarter) -> bool:
    """Judge a finished quarter, once. False if that was already done."""
    record, created = QuarterReview.objects.get_or_create(first_day=quarter.first_day)
    if not created:
        return False
    limits = settings.thresholds()
    judged = _work_out(quarter, limits)
    record.results = msgspec.to_builtins(judged)
    record.save()
    participants = Participant.objects.in_bulk([result.participant for result in judged], field_name="code")
    for result in judged:
        findings = _findings(quarter, result, limits)
        raising.record(findings)
        _set_standing(quarter, participants[result.participant], result, findings)
    _set_quoting(judged)
    if judged:
        audit.record(None, "quarter.reviewed", record, f"Reviewed the trading of {len(judged)} ROTs in {quarter}")
    return True


def _volumes(quarter: Quarter) -> QuerySet[Volume]:
    return Volume.objects.filter(day__range=(quarter.first_day, quarter.last_day))


def _counted(quarter: Quarter) -> QuerySet[Volume]:
    """Without exempt trading. `weight` is the latest that was set for the class and day, or 1."""
    in_force = Exemption.objects.filter(
        Q(participant=None) | Q(participant=OuterRef("participant")),
        Q(last_day=None) | Q(last_day__gte=OuterRef("day")),
        root=OuterRef("root"),
        first_day__lte=OuterRef("day"),
    )
    weight = Coalesce(Subquery(in_force.exclude(weight=None).values("weight")[:1]), Decimal(1))
    return _volumes(quarter).filter(~Exists(in_force.filter(weight=None))).alias(weight=weight)


def _weighted_sums() -> dict[str, Sum]:
    return {f"weighted_{column}": Sum(F(column) * F("weight") * 100) for column in Weighted._fields}


def _work_out(quarter: Quarter, limits: Thresholds) -> list[Result]:
    sums = _counted(quarter).values_list("participant__code")
    sums = sums.annotate(Sum("contracts"), Sum("in_person"), Sum("assigned")).annotate(**_weighted_sums())
    totals = {row[0]: list(map(int, row[1:])) for row in sums}
    shares = _electronic_shares(quarter, limits)
    judged = []
    for code in sorted(totals.keys() | shares.keys()):
        contracts, in_person, assigned, *weighted = totals.get(code, [0] * 5)
        judged.append(judge(code, contracts, in_person, assigned, shares.get(code, []), limits, Weighted(*weighted)))
    return judged


def _electronic_shares(quarter: Quarter, limits: Thresholds) -> dict[str, list[ElectronicShare]]:
    past_grace = OptionClass.objects.alias(
        grace_ends=F("streaming_since") + timedelta(days=limits.streaming_grace_days)
    ).filter(root=OuterRef("root"), streaming=True, grace_ends__lte=OuterRef("day"))
    volumes = _volumes(quarter).filter(Exists(past_grace), participant__kind=Participant.Kind.ROT)
    sums = volumes.values_list("participant__code", "root").annotate(Sum("contracts"), Sum("electronic"))
    shares = defaultdict(list)
    for code, root, contracts, electronic in sums.order_by("root"):
        shares[code].append(ElectronicShare(root, contracts, electronic))
    return shares


def _set_standing(quarter: Quarter, participant: Participant, result: Result, findings: list[Finding]) -> None:
    note = (
        f"{result.in_person:,} of {result.contracts:,} contracts in person ({result.in_person_percent}%), "
        f"{result.assigned_percent}% in assigned classes"
    )
    meets = result.meets_in_person and result.meets_assigned
    standing.record_quarter(participant, f"{quarter.year}Q{quarter.number}", meets=meets, note=note)
    if findings:
        body = "\n".join(finding.summary for finding in findings)
        inbox.notify(participant.users.all(), f"Your trading in {quarter}", body, reverse("surveillance:scorecard"))


def _set_quoting(judged: list[Result]) -> None:
    """The duty lasts for the quarter after the one that earned it, Rule 1014(b)(ii)(E)."""
    owed = {(result.participant, share.root) for result in judged for share in result.owes_quotes}
    for assignment in membership.rot_assignments():
        owes = (assignment.participant.code, assignment.option_class.root) in owed
        if owes != assignment.quoting:
            standing.set_quoting(assignment.participant, assignment.option_class, owes)


def _findings(quarter: Quarter, result: Result, limits: Thresholds) -> list[Finding]:
    code, least = result.participant, f"the greater of {limits.in_person_contracts:,} contracts or"
    volumes = _counted(quarter).filter(participant__code=code)
    figures = {
        "Contracts": f"{result.contracts:,}",
        "In person": f"{result.in_person:,} ({result.in_person_percent}%)",
        "In assigned classes": f"{result.assigned:,} ({result.assigned_percent}%)",
    }

    def finding(check: str, summary: str, threshold: str, chart: Chart | None, root: str = "") -> Finding:
        return Finding(
            check=check,
            participant=code,
            root=root,
            scope=str(quarter),
            began_ms=midnight_ms(quarter.first_day),
            at_ms=midnight_ms(quarter.next.first_day) - 1,
            summary=f"In {quarter}, {code} {summary}.",
            threshold=threshold,
            figures=figures,
            chart=chart,
        )

    found = []
    if not result.meets_in_person:
        summary = f"traded {result.in_person:,} of {result.contracts:,} contracts in person"
        chart = _running_share(volumes, "in_person", "In person", limits.in_person_percent)
        found.append(finding("in_person", summary, f"In person, {least} {limits.in_person_percent}%", chart))
    if not result.meets_assigned:
        summary = f"traded {result.assigned_percent}% of its contracts in assigned classes"
        chart = _running_share(volumes, "assigned", "In assigned classes", limits.assigned_percent)
        found.append(finding("in_assigned", summary, f"{limits.assigned_percent}% in assigned classes", chart))
    if not result.earns_margin:
        threshold = (
            f"In person, {least} {limits.margin_in_person_percent}%; "
            f"and {limits.margin_assigned_percent}% in assigned classes"
        )
        chart = _running_share(volumes, "in_person", "In person", limits.margin_in_person_percent)
        found.append(
            finding("specialist_margin", "did not earn specialist margin for off-floor orders", threshold, chart)
        )
    for share in result.owes_quotes:
        summary = (
            f"traded {share.electronic_percent}% of {share.contracts:,} contracts in {share.root} electronically, "
            f"and owes electronic quotes there in {quarter.next}"
        )
        in_class = _volumes(quarter).filter(participant__code=code, root=share.root)
        chart = _running_share(in_class, "electronic", "Electronic", limits.electronic_percent)
        found.append(finding("owes_quotes", summary, f"More than {limits.electronic_percent}%", chart, share.root))
    return found


def _running_share(volumes: QuerySet[Volume], column: str, label: str, limit: int) -> Chart | None:
    weight = F("weight") if column == "assigned" else 1
    by_day = volumes.filter(contracts__gt=0).values_list("day").order_by("day")
    days = list(by_day.annotate(part=Sum(F(column) * weight * 100), whole=Sum(F("contracts") * weight * 100)))
    parts, wholes = accumulate(int(day[1]) for day in days), accumulate(int(day[2]) for day in days)
    points = [(midnight_ms(day[0]), percent(part, whole)) for day, part, whole in zip(days, parts, wholes, strict=True)]
    return Chart(f"{label}, quarter to date (%)", points, limit) if points else None
