"""Turning findings into alerts. Giving the same finding twice changes nothing."""

from collections.abc import Iterable
from typing import Any

import msgspec
from django.db import transaction

from exchange.accounts.models import Participant
from exchange.console import live
from exchange.journal.clock import to_datetime
from surveillance.findings import Finding
from surveillance.models import Alert

MAX_EVIDENCE = 60
MAX_POINTS = 600


@transaction.atomic
def raise_alerts(findings: Iterable[Finding]) -> None:
    # Of several reports on one episode, only the last matters.
    latest = {(each.kind.name, each.scope, each.root, each.participant, each.began_ms): each for each in findings}
    if not latest:
        return
    participants = Participant.objects.in_bulk({each.participant for each in latest.values()}, field_name="code")
    for finding in latest.values():
        _raise_or_update(finding, participants.get(finding.participant))
    live.changed("alerts")


def _raise_or_update(finding: Finding, participant: Participant | None) -> None:
    breach = {"kind": finding.kind.name, "scope": finding.scope, "root": finding.root, "code": finding.participant}
    began_at = to_datetime(finding.began_ms)
    alert = Alert.objects.select_for_update().filter(**breach).order_by("-began_at").first()
    if alert and began_at < alert.episode_at:
        return
    if alert is None or (alert.status in Alert.SETTLED and began_at > alert.episode_at):
        alert = Alert(
            **breach,
            severity=finding.kind.severity,
            firm_id=participant.firm_id if participant else None,
            source_url=finding.source_url,
            began_at=began_at,
            episode_at=began_at,
        )
    elif began_at > alert.episode_at:
        alert.episodes += 1
        alert.episode_at = began_at
    alert.ongoing, alert.last_at = finding.ongoing, to_datetime(finding.at_ms)
    # A settled alert keeps the wording and evidence that the analyst saw.
    if alert.status not in Alert.SETTLED:
        _describe(alert, finding)
    alert.save()


def _describe(alert: Alert, finding: Finding) -> None:
    """State the latest episode, and keep the earlier ones' evidence and chart. A Price or Time is stored as an int."""
    alert.summary, alert.threshold = finding.summary, finding.threshold
    alert.figures = [{"name": name, "value": value} for name, value in finding.figures.items()]
    first_n = finding.evidence[0].n if finding.evidence else 0
    earlier = [each for each in alert.evidence if each["n"] < first_n]
    alert.evidence = _first_and_last(earlier + msgspec.to_builtins(finding.evidence, enc_hook=int), MAX_EVIDENCE)
    if finding.chart:
        first_ms = finding.chart.points[0][0]
        before = [point for point in alert.chart["points"] if point[0] < first_ms] if alert.chart else []
        points = _first_and_last(before + finding.chart.points, MAX_POINTS)
        alert.chart = msgspec.to_builtins(finding.chart, enc_hook=int) | {"points": points}


def _first_and_last(items: list[Any], most: int) -> list[Any]:
    return items if len(items) <= most else items[: most // 2] + items[-most // 2 :]
