"""A specialist's manual opening needs two Floor Officials' approvals afterwards, Rule 1017(g)(i)."""

from collections.abc import Iterator

from exchange.floor.models import FloorRequest
from exchange.journal.clock import to_ms
from surveillance.findings import Chart, Evidence, Finding, Kind, Severity, running_count
from surveillance.formatting import duration
from surveillance.watching.detector import TableDetector

UNAPPROVED = Kind("opening_unapproved", "Manual opening not approved", "Rule 1017(g)(i)", Severity.HIGH)


class UnapprovedOpenings(TableDetector):
    def find(self) -> Iterator[Finding]:
        opened = FloorRequest.objects.filter(kind="specialist_open").exclude(executed_at=None)
        failed = opened.filter(status__in=["lapsed", "refused"])
        requests = self.unreported(failed, UNAPPROVED).select_related("option_class", "specialist")
        for request in requests.prefetch_related("series", "decisions"):
            root = request.only_class.root
            symbols = [each.symbol for each in request.series.all() if each.status == "done"]
            approvals = [to_ms(decision.at) for decision in request.decisions.all() if decision.kind == "approval"]
            n, refused = request.n, request.status == "refused"
            ending = "the officials refused it" if refused else "five minutes passed without approval"
            opened_ms = to_ms(request.executed_at or request.created_at)
            closed_ms = to_ms(request.closed_at or request.deadline)
            yield Finding(
                kind=UNAPPROVED,
                root=root,
                participant=request.specialist.code if request.specialist else "",
                scope=str(request.pk),
                began_ms=opened_ms,
                at_ms=closed_ms,
                extent=len(symbols),
                summary=f"The specialist opened {len(symbols)} series of {root} by hand, and {ending}.",
                threshold="Two Floor Officials' approvals within five minutes after the opening",
                figures={"Approvals": f"{len(approvals)} of 2", "Ended after": duration(closed_ms - opened_ms)},
                evidence=[Evidence(n, opened_ms, symbol, "Opened by hand") for symbol in symbols[:20] if n],
                chart=Chart("Approvals", running_count(opened_ms, approvals, closed_ms), 2),
                source_url=request.get_absolute_url(),
            )
