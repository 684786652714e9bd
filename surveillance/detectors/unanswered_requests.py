"""A market maker must answer a request for a market in time, Rule 1017 Commentary .03(e)."""

from collections.abc import Iterator

from exchange.floor.models import MarketAnswer
from exchange.journal.clock import to_ms
from surveillance.findings import Chart, Evidence, Finding, Kind, Severity, running_count
from surveillance.formatting import duration
from surveillance.watching.detector import TableDetector

UNANSWERED = Kind(
    "market_unanswered", "Request for a market unanswered", "Rule 1017 Commentary .03(e)", Severity.MEDIUM
)


class UnansweredRequests(TableDetector):
    def find(self) -> Iterator[Finding]:
        overdue = self.unreported(MarketAnswer.objects.overdue(), UNANSWERED)
        for answer in overdue.select_related("participant", "request__option_class").prefetch_related(
            "request__answers"
        ):
            request, code = answer.request, answer.participant.code
            root, asked_ms, due_ms = request.option_class.root, to_ms(request.created_at), to_ms(request.due_at)
            asked = [each for each in request.answers.all() if each.excused_at is None]
            answers = sorted(to_ms(each.answered_at) for each in asked if each.answered_at)
            yield Finding(
                kind=UNANSWERED,
                root=root,
                participant=code,
                scope=str(answer.pk),
                began_ms=asked_ms,
                at_ms=due_ms,
                extent=0 if answer.answered_at else 1,
                summary=f"{code} did not answer a request for a market in {request.symbol} in time.",
                threshold=f"A two-sided market, of legal width and size, in {duration(due_ms - asked_ms)}",
                figures={"Series": request.symbol, "Answered": "late" if answer.answered_at else "no"},
                evidence=[Evidence(self.n_at(root, due_ms), due_ms, request.symbol, "The answer fell due")],
                chart=Chart("Answers received", running_count(asked_ms, answers, due_ms), len(asked)),
                source_url=request.get_absolute_url(),
            )
