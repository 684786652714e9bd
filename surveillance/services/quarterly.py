"""The review of a finished quarter.

It is the one part of surveillance that changes the market: membership sends the engine an `assign` for each ROT
whose duty to quote begins or ends. A failed quarter also blocks a change of the ROT's assignments.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from itertools import accumulate

import msgspec
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.urls import reverse

from exchange.accounts import audit, inbox
from exchange.accounts.models import Participant
from exchange.journal.days import day_of, midnight_ms
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership import selectors as membership
from membership.services import standing
from membership.services.common import some_of
from surveillance.detectors import rot_trading
from surveillance.detectors.rot_trading import Thresholds
from surveillance.findings import Finding, Points
from surveillance.formatting import percent
from surveillance.models import Exemption, QuarterReview, Volume
from surveillance.quarters import ElectronicShare, Quarter, Result, Weighted
from surveillance.services import raising
from surveillance.services.thresholds import in_force
from surveillance.watching.context import VolumeKey


def results(quarter: Quarter) -> list[Result]:
    """The figures that the quarter's review stored, or the figures so far if it has not been reviewed."""
    review = QuarterReview.objects.filter(first_day=quarter.first_day).first()
    return msgspec.convert(review.results, list[Result]) if review else _work_out(quarter, in_force(Thresholds))


def first_unreviewed() -> Quarter | None:
    if latest := QuarterReview.objects.order_by("first_day").last():
        return Quarter.of(latest.first_day).next
    earliest = Volume.objects.order_by("day").first()
    return Quarter.of(earliest.day) if earliest else None


@transaction.atomic
def review(quarter: Quarter) -> bool:
    """Judge a finished quarter, once. False if that was already done."""
    stored, created = QuarterReview.objects.get_or_create(first_day=quarter.first_day)
    if not created:
        return False
    thresholds = in_force(Thresholds)
    judged = _work_out(quarter, thresholds)
    stored.results = msgspec.to_builtins(judged)
    stored.save()
    _act_on(quarter, judged, thresholds)
    _set_quoting(judged)
    if judged:
        audit.record(None, "quarter.reviewed", stored, f"Reviewed the trading of {len(judged)} ROTs in {quarter}")
    return True


def revise(added: Iterable[VolumeKey]) -> None:
    """Call once these contracts are stored. A ruling may change a trade of a quarter that has been reviewed."""
    this_quarter_ms = midnight_ms(Quarter.of(calendar.today()).first_day)
    rots = defaultdict(set)
    for key in added:
        if key.at_ms < this_quarter_ms:
            rots[Quarter.of(day_of(key.at_ms))].add(key.participant)
    for quarter, codes in rots.items():
        if stored := QuarterReview.objects.select_for_update().filter(first_day=quarter.first_day).first():
            _judge_again(quarter, stored, codes)


def _judge_again(quarter: Quarter, stored: QuarterReview, codes: set[str]) -> None:
    thresholds = in_force(Thresholds)
    held = {result.participant: result for result in msgspec.convert(stored.results, list[Result])}
    judged = _work_out(quarter, thresholds)
    changed = [each for each in judged if each.participant in codes and each != held.get(each.participant)]
    if not changed:
        return
    held |= {result.participant: result for result in changed}
    stored.results = msgspec.to_builtins([held[code] for code in sorted(held)])
    stored.save()
    _act_on(quarter, changed, thresholds)
    if first_unreviewed() == quarter.next:
        _set_quoting(list(held.values()))
    names = some_of(result.participant for result in changed)
    audit.record(None, "quarter.revised", stored, f"Reviewed {quarter} again for {names}, after a ruling on a trade")


def _act_on(quarter: Quarter, judged: list[Result], thresholds: Thresholds) -> None:
    participants = Participant.objects.in_bulk([result.participant for result in judged], field_name="code")
    for result in judged:
        findings = rot_trading.findings(quarter, result, thresholds, _DailyShares(quarter, result.participant).of)
        raising.raise_alerts(findings)
        _set_standing(quarter, participants[result.participant], result, findings)


def _volumes(quarter: Quarter) -> QuerySet[Volume]:
    return Volume.objects.filter(day__range=(quarter.first_day, quarter.last_day))


def _counted(quarter: Quarter) -> QuerySet[Volume]:
    """The volumes without exempt trading. `weight` is the latest that was set for the class and day, or 1."""
    applying = Exemption.objects.filter(
        Q(participant=None) | Q(participant=OuterRef("participant")),
        Q(last_day=None) | Q(last_day__gte=OuterRef("day")),
        root=OuterRef("root"),
        first_day__lte=OuterRef("day"),
    )
    weight = Coalesce(Subquery(applying.exclude(weight=None).values("weight")[:1]), Decimal(1))
    return _volumes(quarter).filter(~Exists(applying.filter(weight=None))).alias(weight=weight)


def _weighted_sums() -> dict[str, Sum]:
    return {f"weighted_{column}": Sum(F(column) * F("weight") * 100) for column in Weighted._fields}


def _work_out(quarter: Quarter, thresholds: Thresholds) -> list[Result]:
    sums = _counted(quarter).values_list("participant__code")
    sums = sums.annotate(Sum("contracts"), Sum("in_person"), Sum("assigned")).annotate(**_weighted_sums())
    totals = {row[0]: list(map(int, row[1:])) for row in sums}
    shares = _electronic_shares(quarter, thresholds)
    judged = []
    for code in sorted(totals.keys() | shares.keys()):
        contracts, in_person, assigned, *weighted = totals.get(code, [0] * 5)
        judged.append(
            rot_trading.judge(
                code, contracts, in_person, assigned, shares.get(code, []), thresholds, Weighted(*weighted)
            )
        )
    return judged


def _electronic_shares(quarter: Quarter, thresholds: Thresholds) -> dict[str, list[ElectronicShare]]:
    past_grace = OptionClass.objects.alias(
        grace_ends=F("streaming_since") + timedelta(days=thresholds.streaming_grace_days)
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
        lines = [finding.summary for finding in findings if finding.kind is not rot_trading.OWES_QUOTES]
        if result.owes_quotes:
            classes = some_of(share.root for share in result.owes_quotes)
            lines.append(f"In {quarter.next}, {participant.code} owes electronic quotes in {classes}.")
        body = "\n".join(lines)
        inbox.notify(participant.users.all(), f"Your trading in {quarter}", body, reverse("surveillance:scorecard"))


def _set_quoting(judged: list[Result]) -> None:
    """The duty lasts for the quarter after the one that earned it, Rule 1014(b)(ii)(E)."""
    owed = {(result.participant, share.root) for result in judged for share in result.owes_quotes}
    held = membership.rot_assignments()
    standing.set_quoting({each: (each.participant.code, each.option_class.root) in owed for each in held})


class _DailyShares:
    """An ROT's shares of the quarter so far, day by day. Exemptions apply to its whole trading, not to one class's."""

    def __init__(self, quarter: Quarter, code: str) -> None:
        self.quarter, self.traded = quarter, Q(participant__code=code, contracts__gt=0)

    def of(self, column: str, root: str) -> Points:
        if root:
            days = [(each.day, getattr(each, column), each.contracts) for each in self._by_class[root]]
        else:
            weight = F("weight") if column == "assigned" else 1
            by_day = _counted(self.quarter).filter(self.traded).values_list("day").order_by("day")
            days = list(by_day.annotate(part=Sum(F(column) * weight * 100), whole=Sum(F("contracts") * weight * 100)))
        parts, wholes = accumulate(int(day[1]) for day in days), accumulate(int(day[2]) for day in days)
        so_far = zip(days, parts, wholes, strict=True)
        return [(midnight_ms(day[0]), percent(part, whole)) for day, part, whole in so_far]

    @cached_property
    def _by_class(self) -> dict[str, list[Volume]]:
        found = defaultdict(list)
        for volume in _volumes(self.quarter).filter(self.traded).order_by("day"):
            found[volume.root].append(volume)
        return found
