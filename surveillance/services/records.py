"""Breaches that are on the floor's and membership's records, not in the journal."""

from collections.abc import Iterator
from typing import TypeVar

from django.db import connection, transaction
from django.db.models import CharField, Exists, Model, OuterRef, QuerySet
from django.db.models.functions import Cast
from django.utils import timezone

from exchange.floor.models import FloorRequest, MarketAnswer, UnderlyingReport
from exchange.journal import history
from exchange.journal.clock import to_ms
from membership import selectors as membership
from surveillance.days import midnight_ms
from surveillance.findings import Chart, Evidence, Finding, duration
from surveillance.models import Alert
from surveillance.services import raising

ModelT = TypeVar("ModelT", bound=Model)


@transaction.atomic
def inspect() -> None:
    """Raise an alert for each such record that has none."""
    with connection.cursor() as cursor:  # One inspection at a time.
        cursor.execute("SELECT pg_try_advisory_xact_lock(hashtext('surveillance.records'))")
        if not cursor.fetchone()[0]:
            return
    raising.record([*_unapproved_openings(), *_unanswered_requests(), *_unopened_underlyings(), *_late_affiliations()])
    _attestations()


def _unreported(records: QuerySet[ModelT], check: str) -> QuerySet[ModelT]:
    return records.filter(~Exists(Alert.objects.filter(kind=check, scope=Cast(OuterRef("pk"), CharField()))))


def _unapproved_openings() -> Iterator[Finding]:
    failed = FloorRequest.objects.filter(kind="specialist_open", status__in=["lapsed", "refused"]).exclude(
        executed_at=None
    )
    for request in _unreported(failed, "opening_unapproved").select_related("option_class", "specialist"):
        root, symbols = request.option_class.root, [each.symbol for each in request.series.filter(status="done")]
        approvals = [to_ms(decision.at) for decision in request.decisions.filter(kind="approval")]
        ending = "the officials refused it" if request.status == "refused" else "five minutes passed without approval"
        n = request.n
        opened_ms, closed_ms = (
            to_ms(request.executed_at or request.created_at),
            to_ms(request.closed_at or request.deadline),
        )
        yield Finding(
            check="opening_unapproved",
            root=root,
            participant=request.specialist.code if request.specialist else "",
            scope=str(request.pk),
            began_ms=opened_ms,
            at_ms=closed_ms,
            summary=f"The specialist opened {len(symbols)} series of {root} by hand, and {ending}.",
            threshold="Two Floor Officials' approvals within five minutes after the opening",
            figures={"Approvals": f"{len(approvals)} of 2", "Ended after": duration(closed_ms - opened_ms)},
            evidence=[Evidence(n, opened_ms, symbol, "Opened by hand") for symbol in symbols[:20] if n],
            chart=Chart("Approvals", _counted(opened_ms, approvals, closed_ms), 2),
            source_url=request.get_absolute_url(),
        )


def _unanswered_requests() -> Iterator[Finding]:
    overdue = _unreported(MarketAnswer.objects.overdue(), "market_unanswered")
    for answer in overdue.select_related("participant", "request__option_class"):
        request, code = answer.request, answer.participant.code
        root, asked_ms, due_ms = request.option_class.root, to_ms(request.created_at), to_ms(request.due_at)
        asked = list(request.answers.filter(excused_at=None))
        answers = sorted(to_ms(each.answered_at) for each in asked if each.answered_at)
        yield Finding(
            check="market_unanswered",
            root=root,
            participant=code,
            scope=str(answer.pk),
            began_ms=asked_ms,
            at_ms=due_ms,
            summary=f"{code} did not answer a request for a market in {request.symbol} in time.",
            threshold=f"A two-sided market, of legal width and size, in {duration(due_ms - asked_ms)}",
            figures={"Series": request.symbol, "Answered": "late" if answer.answered_at else "no"},
            evidence=[Evidence(history.n_at(root, due_ms), due_ms, request.symbol, "The answer fell due")],
            chart=Chart("Answers received", _counted(asked_ms, answers, due_ms), len(asked)),
            source_url=request.get_absolute_url(),
        )


def _unopened_underlyings() -> Iterator[Finding]:
    reports = _unreported(UnderlyingReport.objects.all(), "underlying_unopened")
    for report in reports.select_related("option_class", "reporter"):
        root, at_ms = report.option_class.root, to_ms(report.created_at)
        first = report.option_class.series.filter(listed=True)[:1]
        since_ms = min(to_ms(report.option_class.day_started_at or report.created_at), at_ms - 1)
        yield Finding(
            check="underlying_unopened",
            root=root,
            scope=str(report.pk),
            began_ms=at_ms,
            at_ms=at_ms,
            summary=f"{report.reporter} reported that the underlying of {root} has not opened.",
            threshold="Market Surveillance finds out why an underlying has not opened within a reasonable time",
            figures={"The specialist's note": report.note or "none"},
            evidence=[Evidence(history.n_at(root, at_ms), at_ms, each.symbol, "Reported") for each in first],
            chart=Chart("Minutes in pre-opening", [(since_ms, 0), (at_ms, (at_ms - since_ms) // 60_000)], style="line"),
        )


def _late_affiliations() -> Iterator[Finding]:
    """The register suspends a conflict as soon as it learns of it. How long it had gone on is for an analyst."""
    for suspension in _unreported(membership.affiliate_suspensions(), "affiliate_active"):
        held, now_ms = suspension.assignment, to_ms(timezone.now())
        code, root, began_ms = held.participant.code, held.root, midnight_ms(held.effective_on)
        days = (suspension.since - held.effective_on).days
        first = held.option_class.series.filter(listed=True)[:1]
        yield Finding(
            check="affiliate_active",
            root=root,
            participant=code,
            scope=str(suspension.pk),
            began_ms=began_ms,
            at_ms=now_ms,
            summary=f"{code} was assigned in {root} beside an affiliate, one of them an RSQT, until it was suspended.",
            threshold="No market making in a class where an affiliated RSQT is assigned",
            figures={"Assigned since": str(held.effective_on), "Suspended because": suspension.reason},
            evidence=[Evidence(history.n_at(root, now_ms), now_ms, each.symbol, "Found suspended") for each in first],
            chart=Chart("Days assigned", [(began_ms, 0), (now_ms, days)], style="line"),
            source_url=held.get_absolute_url(),
        )


def _counted(from_ms: int, times: list[int], until_ms: int) -> list[tuple[int, float]]:
    """How many of the times had come, through a period."""
    moments = sorted({from_ms, until_ms, *(at_ms for at_ms in times if from_ms < at_ms < until_ms)})
    return [(moment, sum(at_ms <= moment for at_ms in times)) for moment in moments]


def _attestations() -> None:
    """One alert for as long as an RSQT has no attestation."""
    now_ms = to_ms(timezone.now())
    missing = {participant.code for participant in membership.unattested_rsqts()}
    standing = Alert.objects.filter(kind="no_attestation", ongoing=True)
    began = {code: to_ms(at) for code, at in standing.values_list("code", "episode_at")}
    raising.record(
        Finding(
            check="no_attestation",
            participant=code,
            began_ms=began.get(code, now_ms),
            at_ms=now_ms,
            ongoing=code in missing,
            summary=f"{code} is an RSQT with no attestation of its information barriers on record.",
            threshold="Every RSQT attests that it keeps information barriers with its affiliates",
            figures={"Attestation": "missing" if code in missing else "no longer missing"},
        )
        for code in sorted(missing ^ began.keys())
    )
