"""The minutes: written from the record, shown to each reader without the items that are closed to them, and printed."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from django.http import HttpResponse

from exchange.accounts import letterhead
from exchange.console import formats, pdf, sets
from exchange.console.letterheads import Letterhead
from membership.letters import COMMITTEE
from membership.meetings.agenda import OUTCOMES, Agenda, Line
from membership.models import Minutes, Motion, Notice, Vote
from membership.motion_terms import describe

Json = dict[str, Any]
ITEMS = ("item", "items")
_RESULTS = {"carried": "Carried", "failed": "Failed", "open": "Still open"}


def write(agenda: Agenda) -> Json:
    """At the adjournment, when every item has its `minute`."""
    meeting = agenda.meeting

    def names(attended: bool) -> list[str]:
        return [
            f"{seat.member} (alternate)" if seat.alternate else str(seat.member)
            for seat in agenda.seats
            if seat.attended == attended
        ]

    return {
        "letterhead": asdict(letterhead.current()),
        "title": meeting.title,
        "held_on": formats.day(meeting.held_on),
        "place": meeting.place,
        "opened": formats.moment(meeting.opened_at),
        "adjourned": formats.moment(meeting.adjourned_at),
        "chair": str(meeting.chair),
        "present": names(attended=True),
        "absent": names(attended=False),
        "voting": f"A quorum of {agenda.program.quorum}; {agenda.program.get_majority_display().lower()}",
        "happenings": meeting.happenings,
        "items": [{**(line.item.minute or {}), "number": line.number} for line in agenda.lines],
        "notes": [],
        "adopted": "",
    }


def minute_of(line: Line, outcome: str) -> Json:
    application, item, carried = line.application, line.item, line.carried
    letters = Notice.objects.filter(application=application)
    letter = letters.filter(issued_at__gte=carried.moved_at).values_list("pk", flat=True).first() if carried else None
    remarks = [f"Pulled from the routine items by {item.pulled_by}."] if item.pulled_by else []
    remarks += [f"Amended after it was put on the agenda, to revision {application.revision}."] * line.amended
    remarks += [f"Put off: {item.put_off_reason}"] if item.put_off_reason else []
    remarks += ["There was no quorum for it."] if line.is_open and not line.quorate else []
    return {
        "application": application.pk,
        "applicant": application.participant.name,
        "participant": application.participant.code,
        "seeks": line.seeks,
        "outcome": outcome,
        "routine": line.routine and carried is not None,
        "recused": [str(each.member) for each in line.recused],
        "alternates": [str(each) for each in line.alternates],
        "remarks": remarks,
        "motions": [motion_of(line, motion) for motion in line.motions],
        "notice": letter,
    }


def motion_of(line: Line, motion: Motion) -> Json:
    votes = line.counted_votes(motion)
    attended = {seat.member.pk for seat in line.agenda.seats if seat.attended}
    count = Counter(vote.aye for vote in votes)
    abstaining = f", {count[None]} abstaining" if count[None] else ""
    return {
        "moved_by": str(motion.moved_by),
        "terms": describe(motion),
        "classes": motion.roots,
        "conditions": "\n".join(map(str, motion.condition_list)),
        "class_cap": motion.class_cap,
        "effective": formats.day(motion.effective_on) if motion.effective_on else "",
        "reasons": motion.reasons,
        "result": f"{_RESULTS[motion.state]}, {count[True]} to {count[False]}{abstaining}",
        "votes": [
            {
                "member": str(vote.member),
                "choice": vote.choice,
                "words": _in_words(vote, vote.member_id in attended),
                "reason": vote.reason,
                "recorded_by": str(vote.recorded_by or ""),
                "present": vote.member_id in attended,
            }
            for vote in votes
        ],
    }


def _in_words(vote: Vote, present: bool) -> str:
    how = f" (recorded by {vote.recorded_by})" if vote.recorded_by else "" if present else " (outside the meeting)"
    return f"{vote.member} {vote.in_words.lower()}{how}" + (f": {vote.reason}" if vote.reason else "")


def read(agenda: Agenda, minutes: Minutes) -> Json:
    """A recused reader learns what became of the item, which the dossier shows too, and nothing of how."""
    closed = {line.application.pk for line in agenda.lines if line.closed_to_viewer}
    items = []
    for item in minutes.content["items"]:
        withheld = item["application"] in closed
        label, tone = OUTCOMES[item["outcome"]]
        shown = {**item, "withheld": withheld, "outcome_label": label, "tone": tone}
        items.append(shown | {"motions": [], "remarks": []} if withheld else shown)
    totals = Counter(item["outcome_label"].lower() for item in items)
    summary = f"{sets.counted(len(items), ITEMS)}: {', '.join(f'{n} {label}' for label, n in totals.most_common())}"
    fields = {"items": items, "summary": summary, "version": minutes.version, "adopted_at": minutes.adopted_at}
    return {**minutes.content, **fields}


def response(agenda: Agenda, minutes: Minutes) -> HttpResponse:
    said = read(agenda, minutes)
    title = f"{'Minutes' if minutes.adopted_at else 'Draft minutes'}: {said['title']}"
    facts = {
        "Meeting": f"No. {agenda.meeting.pk}, {said['held_on']}",
        "Place": said["place"],
        "Sat": f"From {said['opened']} to {said['adjourned']}",
        "Chair": said["chair"],
        "Present": said["present"],
        "Absent": said["absent"],
        "Voting": said["voting"],
        "Business": said["summary"],
        "In the sitting": "\n".join(said["happenings"]),
        "Adopted": said["adopted"] or "Not yet",
    }
    head = Letterhead(**said["letterhead"])
    page = pdf.Document(title, subtitle=COMMITTEE, letterhead=head, draft=not minutes.adopted_at)
    page.facts({label: fact for label, fact in facts.items() if fact})
    for item in said["items"]:
        page.heading(f"{item['number']}. {item['applicant']}: {item['outcome_label']}")
        _print_item(page, item)
    if said["notes"]:
        page.heading("Corrections and other business")
        for note in said["notes"]:
            page.paragraph(f"{note['by']}: {note['text']}")
    for item in said["items"]:
        for motion in (each for each in item["motions"] if len(each["classes"]) > sets.FEW):
            page.heading(f"The classes moved in item {item['number']}: {motion['result']}").columns(motion["classes"])
    return page.response(f"meeting-{agenda.meeting.pk}-minutes.pdf")


def _print_item(page: pdf.Document, item: Json) -> None:
    facts = {
        "Application": f"No. {item['application']}, from {item['participant']}: {item['seeks']}",
        "Taken": "With the routine items, in one vote" if item["routine"] else "",
        "Recused": item["recused"],
        "Alternates": item["alternates"],
        "Remarks": "\n".join(item["remarks"]),
        "Left out": "The deliberations on this item are closed to you." if item["withheld"] else "",
    }
    for number, motion in enumerate(item["motions"], 1):
        parts = {
            "Motion": f"{motion['moved_by']} moved to {motion['terms']}.",
            "Effective": motion["effective"],
            "Cap on classes": motion["class_cap"],
            "Conditions": motion["conditions"],
            "Reasons": motion["reasons"],
            "Votes": "\n".join([motion["result"], *(vote["words"] for vote in motion["votes"])]),
            "Classes": "Listed at the end" if len(motion["classes"]) > sets.FEW else motion["classes"],
        }
        facts |= {f"{label} ({number})" if number > 1 else label: part for label, part in parts.items()}
    page.facts({label: fact for label, fact in facts.items() if fact})
