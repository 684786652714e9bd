"""Holding a meeting: opening it, calling, pulling and putting off its items, adjourning, and adopting the minutes."""

from django.db.models import Max
from django.utils import timezone

from exchange.accounts.models import User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access
from membership.meetings import minutes, routine
from membership.meetings.agenda import Agenda, Line
from membership.models import AgendaItem, Meeting, Minutes, Motion
from membership.services import workflow
from membership.services.agendas import line_of, log, mark, reread, reread_as_chair, reread_as_member, tell
from membership.services.common import clean_text, membership_lock, record

State = Meeting.State
MAX_NOTES = 50


def open_meeting(user: User, meeting: Meeting) -> Meeting:
    """Those who were expected are present. The routine items come first."""
    with membership_lock():
        agenda = reread_as_chair(user, meeting, State.PLANNED)
        if not agenda.undecided:
            raise Refusal("empty", "Nothing on the agenda is left to decide. Add an item, or cancel.", status=409)
        presence = {seat.member: seat.present or seat.member == user for seat in agenda.seats}
        if (count := sum(presence.values())) < agenda.program.quorum:
            message = f"The meeting needs a quorum of {agenda.program.quorum}, and has {count} present."
            raise Refusal("no_quorum", message, status=409)
        agenda.present_ids.add(user.pk)
        meeting = agenda.meeting
        meeting.state, meeting.opened_at, meeting.held_on = State.SITTING, timezone.now(), calendar.today()
        meeting.save(update_fields=["state", "opened_at", "held_on"])
        mark(agenda, presence)
        for line in agenda.open_routine:
            still_routine(line)
        agenda = Agenda(user, meeting)
        _turn_to(agenda, None if agenda.open_routine else agenda.next_line)
        tell(agenda, f"{meeting.title} is sitting", f"{user} has opened it. Its page follows the current item.")
        log(agenda, "opened", f"Opened, with {count} present")
    return meeting


def still_routine(line: Line) -> bool:
    """Judge a routine item again, and hand it over for discussion if something has come in its way."""
    verdict = routine.judge(line.agenda.user, line.application, line.item.routine_motion_id)
    if not verdict.routine:
        discuss(line, verdict.why)
    return verdict.routine


def discuss(line: Line, why: str) -> None:
    """Take an item out of the routine vote. Votes that were cast for it unheard are void."""
    line.item.routine, line.item.why = False, why
    line.item.save(update_fields=["routine", "why"])
    if line.motion and line.motion.pk == line.item.routine_motion_id:
        workflow.void_motion(line.application, f"It is no longer routine: {why.rstrip('.')}.")


def take_up(line: Line) -> None:
    """From here on, what is moved and decided on the application is the meeting's business."""
    if line.is_open and not line.item.called:
        closed = line.application.motions.exclude(state=Motion.State.OPEN)
        line.item.called, line.item.motions_after = True, closed.aggregate(last=Max("pk"))["last"] or 0
        line.item.save(update_fields=["called", "motions_after"])


def _turn_to(agenda: Agenda, line: Line | None) -> None:
    if line:
        take_up(line)
    Meeting.objects.filter(pk=agenda.meeting.pk).update(current=line and line.item)


def call(user: User, meeting: Meeting, item: int | None = None) -> Meeting:
    """Turn every screen to an item or, with none, to the routine items. Calling one that was put off brings it back."""
    with membership_lock():
        agenda = reread_as_chair(user, meeting, State.SITTING)
        line = None if item is None else line_of(agenda, item)
        if line and line.item.put_off:
            _bring_back(line)
            line = line_of(Agenda(user, agenda.meeting), line.item.pk)
        if line and line.is_open and line.item.routine:
            discuss(line, line.lapsed or "The chair called it by itself")
        _turn_to(agenda, line)
    return meeting


def _bring_back(line: Line) -> None:
    others = line.application.agenda_items.filter(meeting__state__in=Meeting.UNFINISHED, put_off=False)
    if other := others.first():
        raise Refusal("not_available", f"It has since been put on the agenda of {other.meeting}.", status=409)
    AgendaItem.objects.filter(pk=line.item.pk).update(put_off=False, put_off_reason="", minute=None)
    if line.application.stage != line.application.Stage.COMMITTEE:
        AgendaItem.objects.filter(pk=line.item.pk).update(called=False)


def pull(user: User, meeting: Meeting, item: int) -> Meeting:
    """Any member who sits on a routine item may have it discussed, and need give no reason."""
    with membership_lock():
        agenda = reread(user, meeting, *Meeting.UNFINISHED)
        line = line_of(agenda, item)
        access.require_sitting(user, line.application)
        require_open(line)
        if line.routine:
            AgendaItem.objects.filter(pk=item).update(pulled_by=user)
            discuss(line, f"Pulled by {user}")
            record(user, line.application, "pulled", f"Pulled from the routine items of {meeting}", internal=True)
    return meeting


def require_open(line: Line) -> None:
    if not line.is_open:
        message = f"Nothing was done: item {line.number} is no longer open. {line.outcome_label}."
        raise Refusal("wrong_state", message, status=409)


def put_off(user: User, meeting: Meeting, item: int, reason: str = "") -> Meeting:
    """The application stays in the queue, with any motion of its own, and is free for another agenda."""
    reason = clean_text(reason, "reason", required=False)
    with membership_lock():
        line = line_of(reread_as_chair(user, meeting, State.SITTING), item)
        require_open(line)
        line.item.put_off, line.item.put_off_reason = True, reason
        _finish(line, "put_off")
        record(user, line.application, "put_off", f"Put off by {meeting}", reason, internal=True)
    return meeting


def _finish(line: Line, outcome: str) -> None:
    line.item.minute = minutes.minute_of(line, outcome)
    line.item.save(update_fields=["put_off", "put_off_reason", "minute"])


def adjourn(user: User, meeting: Meeting) -> Meeting:
    """End the sitting and write the minutes. What is undecided stays in the queue."""
    with membership_lock():
        agenda = reread_as_chair(user, meeting, State.SITTING)
        meeting = agenda.meeting
        meeting.state, meeting.adjourned_at, meeting.current = State.ADJOURNED, timezone.now(), None
        meeting.save(update_fields=["state", "adjourned_at", "current"])
        for line in agenda.lines:
            if not line.item.minute:
                _finish(line, ("undecided" if line.item.called else "not_reached") if line.is_open else line.outcome)
        Minutes.objects.create(meeting=meeting, content=minutes.write(agenda))
        tell(agenda, f"Draft minutes of {meeting.title}", "Read them, and add any correction before they are adopted.")
        log(agenda, "adjourned", "Adjourned")
    return meeting


def add_note(user: User, meeting: Meeting, text: str) -> Meeting:
    """A correction, or other business. It is added under the member's name: the record of the votes is never edited."""
    text = clean_text(text, "text")
    with membership_lock():
        agenda = reread_as_member(user, meeting, State.ADJOURNED)
        draft = agenda.meeting.minutes
        if len(draft.content["notes"]) >= MAX_NOTES:
            raise Refusal("too_many", f"The minutes take at most {MAX_NOTES} notes.", status=409)
        draft.content["notes"].append({"by": str(user), "text": text})
        draft.version += 1
        draft.save()
        log(agenda, "noted", "Added a note to the draft minutes")
    return meeting


def adopt(user: User, meeting: Meeting, version: int | None = None) -> Meeting:
    """The chair records that the committee adopts the minutes. `version` is the one that the chair read."""
    with membership_lock():
        agenda = reread_as_chair(user, meeting, State.ADJOURNED)
        draft = agenda.meeting.minutes
        if version not in (None, draft.version):
            raise Refusal("stale", "A note has been added since you read the minutes. Read them again.", status=409)
        draft.adopted_at = timezone.now()
        draft.content["adopted"] = f"{formats.moment(draft.adopted_at)}, as recorded by {user} in the chair"
        draft.save()
        Meeting.objects.filter(pk=meeting.pk).update(state=State.ADOPTED)
        log(agenda, "adopted", "The minutes were adopted")
    return meeting
