"""The specialist has reported that an underlying has not opened, Rule 1047 Commentary .02."""

from collections.abc import Iterator

from exchange.floor.models import UnderlyingReport
from exchange.journal.clock import to_ms
from surveillance.findings import Chart, Evidence, Finding, Kind, Severity
from surveillance.watching.detector import TableDetector, a_series_of

UNOPENED = Kind("underlying_unopened", "Underlying not opened", "Rule 1047 Commentary .02", Severity.MEDIUM)


class UnopenedUnderlyings(TableDetector):
    def find(self) -> Iterator[Finding]:
        reports = self.unreported(UnderlyingReport.objects.all(), UNOPENED).annotate(symbol=a_series_of("option_class"))
        for report in reports.select_related("option_class", "reporter"):
            root, at_ms = report.option_class.root, to_ms(report.created_at)
            since_ms = min(to_ms(report.option_class.day_started_at or report.created_at), at_ms - 1)
            yield Finding(
                kind=UNOPENED,
                root=root,
                scope=str(report.pk),
                began_ms=at_ms,
                at_ms=at_ms,
                extent=at_ms - since_ms,
                summary=f"{report.reporter} reported that the underlying of {root} has not opened.",
                threshold="Market Surveillance finds out why an underlying has not opened within a reasonable time",
                figures={"The specialist's note": report.note or "none"},
                evidence=[Evidence(self.n_at(root, at_ms), at_ms, report.symbol, "Reported")] if report.symbol else [],
                chart=Chart(
                    "Minutes in pre-opening", [(since_ms, 0), (at_ms, (at_ms - since_ms) // 60_000)], style="line"
                ),
            )
