"""A case as a PDF that stands by itself: the conclusion, the timeline, and each cause's alerts with their evidence."""

from itertools import groupby
from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from reportlab.graphics.charts.lineplots import LinePlot
from reportlab.graphics.shapes import Drawing, String
from reportlab.graphics.widgets import markers
from reportlab.lib import colors

from exchange.accounts import audit, letterhead
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.pdf import Document
from surveillance import selectors
from surveillance.models import Alert, Case, Note

SMALL_GROUP, WORST_IN_FULL, MAX_IN_FULL = 20, 5, 200
TABLE_ROWS = 100  # Splitting a longer table into pages takes time out of proportion.
DAY_MS = 86_400_000
FONT = "Roboto-Regular"
INK, LIMIT_INK = colors.HexColor("#1557bd"), colors.HexColor("#b3261e")


def download(user: User, case: Case) -> HttpResponse:
    require(user, Role.SURVEILLANCE)
    subtitle = f"Market Surveillance. Exported by {user} on {formats.moment(timezone.now())}, exchange time."
    document = Document(f"{case}: {case.title}", subtitle=subtitle, letterhead=letterhead.current())
    document.facts(
        {
            "Status": case.get_status_display(),
            "Opened": f"{formats.moment(case.opened_at)} by {case.opened_by}",
            "Outcome": case.get_outcome_display() or None,
            "Proposed by": case.proposed_by,
            "Signed off": f"{formats.moment(case.signed_at)} by {case.signed_by}" if case.signed_by else None,
        }
    )
    if case.proposed_by:
        document.heading("Findings").paragraph(case.conclusion)
    _timeline(document.heading("Timeline"), list(case.notes.select_related("author")))
    causes = _by_cause(case)
    in_full = _in_full(causes)
    for members in causes:
        if len(members) > 1:
            _cause(document, members, sum(alert.pk in in_full for alert in members))
        for alert in members:
            if alert.pk in in_full:
                _alert(document, in_full[alert.pk])
            elif len(members) == 1:
                _cause(document, members, 0)
    audit.record(user, "case.exported", case, f"{case}: exported the PDF")
    return document.response(f"case-{case.pk}.pdf")


def _by_cause(case: Case) -> list[list[Alert]]:
    alerts = selectors.alerts().filter(case=case).defer("chart").order_by("-severity", "group_id", *Alert.WORST_FIRST)
    return [list(members) for _, members in groupby(alerts, key=lambda alert: alert.group_id)]


def _in_full(causes: list[list[Alert]]) -> dict[int, Alert]:
    """The alerts whose charts and evidence are printed: all of a small group, and the worst of a large one."""
    chosen = [alert.pk for each in causes for alert in (each if len(each) <= SMALL_GROUP else each[:WORST_IN_FULL])]
    return selectors.alerts().prefetch_related("notes__author").in_bulk(chosen[:MAX_IN_FULL])


def _cause(document: Document, members: list[Alert], in_full: int) -> None:
    first, roots = members[0], sets.roots_of(members)
    document.heading(f"Group {first.group_id}: {first.title} in {sets.counted(len(roots))}")
    document.facts(
        {
            "Rule": first.rule,
            "Threshold": first.threshold,
            "Participant": f"{first.code}, {first.firm}" if first.firm else first.code or None,
            "Alerts": f"{len(members):,}, the worst first. Printed in full after the table: {in_full}.",
        }
    )
    rows = [
        [
            f"{alert.root}\nAlert {alert.pk}",
            f"{alert.headline}\n{'; '.join(': '.join((each['name'], each['value'])) for each in alert.figures)}",
            f"{formats.moment(alert.began_at)}\nRecord {alert.evidence[0]['n']}" if alert.evidence else alert.began_at,
        ]
        for alert in members
    ]
    for start in range(0, len(rows), TABLE_ROWS):
        document.table(["Class", "What happened", "Began"], rows[start : start + TABLE_ROWS], (2.7, 12, 4.3))


def _alert(document: Document, alert: Alert) -> None:
    document.heading(f"{alert}: {alert.title}").paragraph(alert.headline)
    document.facts(
        {
            "Rule": alert.rule,
            "Threshold": alert.threshold,
            "Severity": alert.get_severity_display(),
            "Participant": f"{alert.code}, {alert.firm}" if alert.firm else alert.code or None,
            "Period": f"{formats.moment(alert.began_at)} to {formats.moment(alert.last_at)}",
            "Episodes": f"{alert.episodes}; the figures are those of the latest" if alert.episodes > 1 else 1,
            **{figure["name"]: figure["value"] for figure in alert.figures},
        }
    )
    if alert.chart:
        document.figure(_chart(alert.chart))
    if alert.evidence:
        rows = [[formats.moment_ms(each["at_ms"]), each["n"], each["series"], each["text"]] for each in alert.evidence]
        document.table(["Time", "Record", "Series", "Evidence"], rows, (4.9, 1.9, 4.7, 7.5))
    _timeline(document, list(alert.notes.all()))


def _timeline(document: Document, notes: list[Note]) -> None:
    rows = [[note.at, f"{note.author} {note.action}", note.text] for note in notes]
    document.table(["When", "What", "Note"], rows, (4.3, 6.7, 8))


def _chart(chart: dict[str, Any]) -> Drawing:
    points = [(at_ms, value) for at_ms, value in chart["points"]]
    first_ms, last_ms = points[0][0] - 2000, points[-1][0] + 2000
    plot: Any = LinePlot()
    plot.x, plot.y, plot.width, plot.height = 32, 24, 410, 100
    plot.data = [_stepped(points) if chart["style"] == "steps" else points]
    plot.lines[0].strokeColor = None if chart["style"] == "marks" else INK
    if chart["style"] == "marks" or len(points) == 1:
        plot.lines[0].symbol = markers.makeMarker("FilledCircle", size=4, fillColor=INK)  # type: ignore[no-untyped-call]
    if chart["limit"] is not None:
        plot.data.append([(first_ms, chart["limit"]), (last_ms, chart["limit"])])
        plot.lines[1].strokeColor, plot.lines[1].strokeDashArray = LIMIT_INK, [4, 3]
    spell = formats.clock if last_ms - first_ms < DAY_MS else lambda at_ms: formats.day(formats.as_datetime(at_ms))
    plot.xValueAxis.valueMin, plot.xValueAxis.valueMax = first_ms, last_ms
    plot.xValueAxis.valueSteps = [first_ms + (last_ms - first_ms) * part // 4 for part in range(5)]
    plot.xValueAxis.labelTextFormat = lambda at_ms: spell(int(at_ms))
    plot.yValueAxis.valueMin = 0
    plot.yValueAxis.valueMax = max(1, *(value for line in plot.data for _, value in line)) * 1.1
    for axis in (plot.xValueAxis, plot.yValueAxis):
        axis.labels.fontName, axis.labels.fontSize = FONT, 8
    caption = chart["label"] + ("; the dashed line is the threshold" if chart["limit"] is not None else "")
    return Drawing(470, 148, plot, String(0, 134, caption, fontName=FONT, fontSize=9))


def _stepped(points: list[tuple[int, float]]) -> list[tuple[int, float]]:
    corners = points[:1]
    for at_ms, value in points[1:]:
        corners += [(at_ms, corners[-1][1]), (at_ms, value)]
    return corners
