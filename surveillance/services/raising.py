"""Turning findings into alerts, in a few queries however many. Giving the same finding twice changes nothing."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import msgspec
from django.db import connection, transaction
from django.urls import reverse

from exchange.accounts.models import Participant
from exchange.console import live
from exchange.journal.clock import to_datetime
from exchange.journal.days import day_of
from exchange.journal.models import Trade
from surveillance.findings import Finding, TradeMark
from surveillance.models import Alert, AlertGroup

MAX_EVIDENCE = 60
MAX_POINTS = 600
_REPORTED = (
    *("summary", "threshold", "extent", "figures", "evidence", "chart"),
    *("episodes", "episode_at", "last_at", "ongoing"),
)

Breach = tuple[str, str, str, str]  # Its kind, scope, class and participant.
Cause = tuple[date, str, str]  # Its day, kind and participant.


def raise_alerts(findings: Iterable[Finding]) -> None:
    # Of several reports on one episode, only the last matters.
    latest = list({(_breach(each), each.began_ms): each for each in findings}.values())
    if latest:
        _store(latest)


@transaction.atomic
def _store(findings: list[Finding]) -> None:
    with connection.cursor() as cursor:  # One at a time: a cause gets one group, and a later alert a higher number.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('surveillance.raising'))")
    newest, trade_urls = _lock_newest(findings), _trade_urls(findings)
    raised: list[tuple[Cause, Alert]] = []
    changed: dict[int, Alert] = {}
    for finding in findings:
        alert, began_at = newest.get(_breach(finding)), to_datetime(finding.began_ms)
        if alert and began_at < alert.episode_at:
            continue
        if alert is None or (alert.status in Alert.SETTLED and began_at > alert.episode_at):
            alert = newest[_breach(finding)] = _new_alert(finding, trade_urls)
            raised.append(((day_of(finding.at_ms), alert.kind, alert.code), alert))
        _update(alert, finding)
        if alert.pk:
            changed[alert.pk] = alert
    _put_in_groups(raised)
    Alert.objects.bulk_create([alert for _, alert in raised])
    Alert.objects.bulk_create(changed.values(), update_conflicts=True, update_fields=_REPORTED, unique_fields=["id"])
    live.changed("alerts")


def _breach(finding: Finding) -> Breach:
    return finding.kind.name, finding.scope, finding.root, finding.participant


def _lock_newest(findings: list[Finding]) -> dict[Breach, Alert]:
    """The newest alert of each breach. Rows are locked in the order of their numbers, as the analysts' actions do."""
    kinds, scopes, roots, codes = map(set, zip(*map(_breach, findings), strict=True))
    alerts = Alert.objects.filter(kind__in=kinds, scope__in=scopes, root__in=roots, code__in=codes)
    oldest_first = sorted(alerts.select_for_update().order_by("pk"), key=lambda alert: alert.began_at)
    return {(alert.kind, alert.scope, alert.root, alert.code): alert for alert in oldest_first}


def _trade_urls(findings: list[Finding]) -> dict[TradeMark | None, str]:
    """The page of the first trade that fits each finding's mark."""
    marks = [each.trade for each in findings if each.trade]
    if not marks:
        return {}
    rows = Trade.objects.filter(series__in={mark.series for mark in marks}, n__in={mark.n for mark in marks})
    return {
        TradeMark(series, n, cents): reverse("trading:trade", args=[pk])
        for series, n, cents, pk in rows.order_by("-pk").values_list("series", "n", "price_cents", "pk")
    }


def _new_alert(finding: Finding, trade_urls: dict[TradeMark | None, str]) -> Alert:
    began_at = to_datetime(finding.began_ms)
    return Alert(
        kind=finding.kind.name,
        scope=finding.scope,
        root=finding.root,
        code=finding.participant,
        severity=finding.kind.severity,
        source_url=trade_urls.get(finding.trade, finding.source_url),
        began_at=began_at,
        episode_at=began_at,
    )


def _put_in_groups(raised: list[tuple[Cause, Alert]]) -> None:
    if not raised:
        return
    days, kinds, codes = map(set, zip(*(cause for cause, _ in raised), strict=True))
    firm_ids = dict(Participant.objects.filter(code__in=codes).values_list("code", "firm"))
    stored = AlertGroup.objects.filter(day__in=days, kind__in=kinds, code__in=codes)
    groups = {(group.day, group.kind, group.code): group for group in stored}
    for cause, alert in raised:
        alert.firm_id = firm_ids.get(alert.code)
        if cause not in groups:
            groups[cause] = AlertGroup(
                day=cause[0], kind=alert.kind, code=alert.code, severity=alert.severity, firm_id=alert.firm_id
            )
        alert.group = groups[cause]
    AlertGroup.objects.bulk_create([group for group in groups.values() if group.pk is None])


def _update(alert: Alert, finding: Finding) -> None:
    if (began_at := to_datetime(finding.began_ms)) > alert.episode_at:
        alert.episodes += 1
        alert.episode_at = began_at
    alert.ongoing, alert.last_at = finding.ongoing, to_datetime(finding.at_ms)
    # A settled alert keeps the wording and evidence that the analyst saw.
    if alert.status not in Alert.SETTLED:
        _describe(alert, finding)


def _describe(alert: Alert, finding: Finding) -> None:
    """State the latest episode, and keep the earlier ones' evidence and chart. A Price or Time is stored as an int."""
    alert.summary, alert.threshold, alert.extent = finding.summary, finding.threshold, finding.extent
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
