"""The pack: the agenda and a paper on each applicant, as one PDF. It is made for its reader, as things stand."""

from django.http import HttpResponse
from django.utils import timezone

from exchange.accounts import letterhead
from exchange.console import formats, pdf, sets
from membership import checklist, conduct, conflicts
from membership.letters import COMMITTEE
from membership.meetings.agenda import Agenda, Line
from membership.models import Factor
from membership.motion_terms import describe
from membership.particulars import Particulars

_STATES = {"met": "Met", "missing": "MISSING", "failed": "NOT MET", "note": "Note"}
#: An answer may run to pages, and the dossier has all of it.
EXCERPT = 600


def response(agenda: Agenda) -> HttpResponse:
    meeting = agenda.meeting
    page = pdf.Document(f"Pack: {meeting.title}", subtitle=COMMITTEE, letterhead=letterhead.current()).facts(
        {
            "Meeting": f"No. {meeting.pk}, {formats.day(meeting.held_on)}",
            **({"Place": meeting.place} if meeting.place else {}),
            "Chair": str(meeting.chair),
            "Expected": [str(seat.member) for seat in agenda.seats if seat.present],
            "Apologies": [str(seat.member) for seat in agenda.seats if not seat.present],
            "Voting": f"A quorum of {agenda.program.quorum}; {agenda.program.get_majority_display().lower()}",
            "This copy": f"For {agenda.user}, as things stood on {formats.moment(timezone.now())}. Confidential.",
        }
    )
    for heading, lines in (("Routine items, for one vote", agenda.routine), ("For discussion", agenda.discussed)):
        if lines:
            header = ("Item", "Applicant", "Seeks", "Why", "Who sits")
            page.heading(heading).table(header, map(_row, lines), (0.5, 2, 1.6, 3, 2))
    with_papers = [line.application for line in agenda.lines if line.is_open and not line.closed_to_viewer]
    known = Particulars(with_papers, agenda.user)
    records = conduct.of_firms(agenda.user, {each.participant.firm_id for each in with_papers})
    for line in agenda.lines:
        _paper(page.page_break() if line.application in with_papers else page, line, known, records)
    return page.response(f"meeting-{meeting.pk}-pack.pdf")


def _row(line: Line) -> tuple[object, ...]:
    return line.number, line.application.participant.name, line.seeks, line.why, line.who_sits


def _paper(page: pdf.Document, line: Line, known: Particulars, records: dict[int, list[conduct.Fact]]) -> None:
    application, participant = line.application, line.application.participant
    page.heading(f"{line.number}. {participant.name} ({participant.code})")
    if line.closed_to_viewer:
        page.paragraph("You are recused from this item, so its paper is left out of your copy.")
        return
    if not line.is_open:
        page.paragraph(f"{application}: {line.outcome_label}.")
        return
    barred = conflicts.by_holder(known.barred[application.pk])
    facts: dict[str, object] = {
        "Application": f"No. {application.pk}, revision {application.revision}, "
        f"submitted {formats.day(application.submitted_at)}",
        "Firm": participant.firm.name,
        "Seeks": application.seeks,
        "Classes": sets.brief(known.roots[application.pk]),
        "Qualification": _excerpt(application.qualification),
        "Technology": _excerpt(application.technology),
        "Conflicts": "\n".join(sentence for sentence, _ in barred) or "No affiliate holds any of these classes.",
        "Earlier conduct": "\n".join(fact.text for fact in records[participant.firm_id]),
        "Who sits": line.who_sits,
    }
    if line.motion:
        facts["Open motion"] = f"{line.motion.moved_by} has moved to {describe(line.motion)}."
    if asked := known.unanswered[application.pk]:
        facts["Unanswered"] = "\n".join(map(_excerpt, asked))
    checks = [each for each in checklist.full_from(known, application) if each.code != "affiliate_conflict"]
    rows = [(_STATES[each.state], f"{each.label}. {each.detail}", each.rule) for each in checks]
    page.facts(facts).table(("State", "Requirement", "Rule"), rows, (1, 5, 2))
    if application.needs_factors:
        answers = application.factors | {"6": application.factors.get("6") or formats.plain(application.accepts_400)}
        said = [(f"{each.value}. {each.label}", _excerpt(answers.get(str(each.value), ""))) for each in Factor]
        page.table(("RSQT factor", "What the applicant says"), said, (3, 5))


def _excerpt(text: str) -> str:
    return f"{text[:EXCERPT]}… (continued in the dossier)" if len(text) > EXCERPT else text or formats.NOTHING
