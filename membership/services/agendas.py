"""Getting a meeting ready: drawing up and changing its agenda, who will attend, and circulating its pack."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.db.models import Max
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from membership.meetings import agenda as agendas
from membership.meetings import routine
from membership.meetings.agenda import Agenda, Line
from membership.meetings.minutes import ITEMS
from membership.models import AgendaItem, Application, Meeting
from membership.services.common import clean_text, from_today, membership_lock

State = Meeting.State
MAX_ITEMS = 60
DEFAULT_TITLE = "Allocation meeting"
_STANDING = {
    State.PLANNED.value: "has not been opened",
    State.SITTING.value: "is sitting",
    State.ADJOURNED.value: "has adjourned",
    State.ADOPTED.value: "is over, and its minutes are adopted and cannot change",
    State.CANCELLED.value: "was cancelled",
}


def reread(user: User, meeting: Meeting, *states: str) -> Agenda:
    """The meeting as it is now, if it is still in one of these states. Call it under the membership lock."""
    fresh = agendas.meetings(user).filter(pk=meeting.pk).first()
    if fresh is None:
        raise Refusal("not_found", "There is no such meeting.", status=404)
    if fresh.state not in states:
        raise Refusal("wrong_state", f"Nothing was done: the meeting {_STANDING[fresh.state]}.", status=409)
    return Agenda(user, fresh)


def reread_as_member(user: User, meeting: Meeting, *states: str) -> Agenda:
    require(user, Role.COMMITTEE)
    return reread(user, meeting, *states)


def reread_as_chair(user: User, meeting: Meeting, *states: str) -> Agenda:
    agenda = reread_as_member(user, meeting, *states)
    if not agenda.is_chair:
        raise Refusal("not_chair", f"That is for the chair, who is {agenda.meeting.chair}.", status=409)
    return agenda


def line_of(agenda: Agenda, item: int, field: str = "item") -> Line:
    if line := next((line for line in agenda.lines if line.item.pk == item), None):
        return line
    raise Refusal("not_on_agenda", "That item is not on this meeting's agenda.", field=field, status=409)


def log(agenda: Agenda, action: str, text: str) -> None:
    audit.record(agenda.user, f"meeting.{action}", agenda.meeting, f"{agenda.meeting}: {text}")


def tell(agenda: Agenda, title: str, body: str, *, email: bool = False) -> None:
    others = [seat.member for seat in agenda.seats if seat.member != agenda.user]
    inbox.notify(others, title, body, agenda.meeting.get_absolute_url(), email=email)


def draw_up(
    user: User,
    applications: Sequence[int] | None = None,
    *,
    title: str = "",
    held_on: date | None = None,
    place: str = "",
) -> Meeting:
    """With no `applications`, the agenda is the queue, oldest first. Whoever draws it up is in the chair."""
    require(user, Role.COMMITTEE)
    with membership_lock():
        meeting = Meeting.objects.create(chair=user, **_particulars(title, held_on, place))
        if applications is None:
            applications = list(agendas.unplaced().values_list("pk", flat=True)[:MAX_ITEMS])
        _add(user, meeting, applications)
        log(Agenda(user, meeting), "drawn_up", f"Drew up an agenda of {sets.counted(len(set(applications)), ITEMS)}")
    return meeting


def _particulars(title: str, held_on: date | None, place: str) -> dict[str, object]:
    return {
        "title": clean_text(title, "title", required=False, limit=max_length(Meeting, "title")) or DEFAULT_TITLE,
        "held_on": from_today(held_on, "held_on"),
        "place": clean_text(place, "place", required=False, limit=max_length(Meeting, "place")),
    }


def change(
    user: User, meeting: Meeting, *, title: str | None = None, held_on: date | None = None, place: str | None = None
) -> Meeting:
    with membership_lock():
        agenda = reread_as_member(user, meeting, State.PLANNED)
        meeting = agenda.meeting
        given = _particulars(title or meeting.title, held_on, meeting.place if place is None else place)
        Meeting.objects.filter(pk=meeting.pk).update(**given | {"held_on": held_on or meeting.held_on})
        _changed(agenda, "Changed its title, date or place")
    return meeting


def add(user: User, meeting: Meeting, applications: Sequence[int]) -> Meeting:
    with membership_lock():
        agenda = reread_as_member(user, meeting, *Meeting.UNFINISHED)
        _add(user, agenda.meeting, applications)
        _changed(agenda, f"Added {sets.counted(len(set(applications)), ITEMS)}")
    return meeting


def _add(user: User, meeting: Meeting, wanted: Sequence[int]) -> None:
    wanted = list(dict.fromkeys(wanted))
    if not wanted:
        message = "An agenda needs an application that is before the committee and on no other agenda."
        raise Refusal("required", message, field="applications")
    if meeting.items.count() + len(wanted) > MAX_ITEMS:
        raise Refusal("too_many", f"An agenda has at most {MAX_ITEMS} items.", field="applications")
    free = agendas.unplaced().exclude(agenda_items__meeting=meeting).in_bulk(wanted)
    if taken := [pk for pk in wanted if pk not in free]:
        message = f"Application {taken[0]} is not before the committee, or is already on an agenda."
        raise Refusal("not_available", message, field="applications", status=409)
    last = meeting.items.aggregate(last=Max("position"))["last"] or 0
    items = [_judged(user, AgendaItem(meeting=meeting, application=free[pk]), free[pk]) for pk in wanted]
    for position, item in enumerate(sorted(items, key=lambda item: not item.routine), last + 1):
        item.position = position
    AgendaItem.objects.bulk_create(items)


def _judged(user: User, item: AgendaItem, application: Application) -> AgendaItem:
    verdict = routine.judge(user, application)
    item.routine, item.why, item.revision = verdict.routine, verdict.why, application.revision
    return item


def remove(user: User, meeting: Meeting, item: int) -> Meeting:
    """Once the meeting has opened, an item is put off instead, so that the minutes show it."""
    with membership_lock():
        agenda = reread_as_member(user, meeting, State.PLANNED)
        line = line_of(agenda, item)
        line.item.delete()
        _changed(agenda, f"Took {line.application} off the agenda")
    return meeting


def reorder(user: User, meeting: Meeting, items: Sequence[int]) -> Meeting:
    """Put these items in this order, in the places that they hold between them. The others stay where they are."""
    with membership_lock():
        agenda = reread_as_member(user, meeting, *Meeting.UNFINISHED)
        moved = [line_of(agenda, pk, "items").item for pk in dict.fromkeys(items)]
        for item, position in zip(moved, sorted(each.position for each in moved), strict=True):
            item.position = position
        AgendaItem.objects.bulk_update(moved, ["position"])
        _changed(agenda, "Changed the order of the agenda")
    return meeting


def _changed(agenda: Agenda, text: str) -> None:
    Meeting.objects.filter(pk=agenda.meeting.pk).exclude(circulated_at=None).update(changed_since_pack=True)
    log(agenda, "changed", text)


def circulate(user: User, meeting: Meeting) -> Meeting:
    """Judge afresh which items are routine, and tell everyone who sits that their pack is ready."""
    with membership_lock():
        agenda = reread_as_member(user, meeting, State.PLANNED)
        meeting = agenda.meeting
        for line in agenda.undecided:
            if not line.item.pulled_by:
                _judged(user, line.item, line.application).save(update_fields=["routine", "why", "revision"])
        again = meeting.circulated_at is not None
        meeting.circulated_at, meeting.changed_since_pack = timezone.now(), False
        meeting.save(update_fields=["circulated_at", "changed_since_pack"])
        agenda = Agenda(user, meeting)
        title = f"{'Revised pack' if again else 'Pack'} for {meeting.title}, {formats.day(meeting.held_on)}"
        body = (
            f"{user} has circulated an agenda of {sets.counted(len(agenda.lines), ITEMS)}, "
            f"{len(agenda.routine)} of them routine. Your copy of the pack is on the meeting's page, as one PDF."
        )
        tell(agenda, title, body, email=True)
        log(agenda, "circulated", "Circulated the pack")
    return meeting


def cancel(user: User, meeting: Meeting) -> Meeting:
    with membership_lock():
        agenda = reread_as_member(user, meeting, State.PLANNED)
        Meeting.objects.filter(pk=meeting.pk).update(state=State.CANCELLED)
        if agenda.meeting.circulated_at:
            title = f"Cancelled: {agenda.meeting.title}, {formats.day(agenda.meeting.held_on)}"
            tell(agenda, title, f"{user} has cancelled it. Its applications stay in the queue.", email=True)
        log(agenda, "cancelled", "Cancelled")
    return meeting


def take_chair(user: User, meeting: Meeting) -> Meeting:
    """Any member may, so that a chair who is away holds nothing up. The minutes say so."""
    with membership_lock():
        agenda = reread_as_member(user, meeting, *Meeting.UNFINISHED, State.ADJOURNED)
        if not agenda.is_chair:
            before = agenda.meeting.chair
            if agenda.meeting.state != State.ADJOURNED:
                mark(agenda, {user: True})
            Meeting.objects.filter(pk=meeting.pk).update(chair=user)
            _happened(agenda, [f"{user} took the chair from {before}."])
            title = f"{user} has taken the chair of {agenda.meeting.title}"
            inbox.notify([before], title, url=meeting.get_absolute_url())
            log(agenda, "chaired", f"Took the chair from {before}")
    return meeting


def attend(user: User, meeting: Meeting, *, present: bool, member: str = "") -> Meeting:
    """Say whether you are, or will be, there. The chair may say it of anyone, by their username."""
    with membership_lock():
        agenda = reread(user, meeting, *Meeting.UNFINISHED)
        if member not in ("", user.username):
            agenda = reread_as_chair(user, meeting, *Meeting.UNFINISHED)
        person = seated(agenda, member or user.username)
        if person == agenda.meeting.chair and not present and agenda.meeting.state == State.SITTING:
            raise Refusal("chair_needed", "Another member must take the chair before the chair leaves.", status=409)
        mark(agenda, {person: present})
        log(agenda, "attendance", f"Marked {person} {'present' if present else 'absent'}")
    return meeting


def seated(agenda: Agenda, username: str, field: str = "member") -> User:
    if person := next((seat.member for seat in agenda.seats if seat.member.username == username), None):
        return person
    raise Refusal("no_seat", f"{username} is neither a member nor an alternate at this meeting.", field=field)


def mark(agenda: Agenda, presence: Mapping[User, bool]) -> None:
    """Store who is there. In a sitting, each coming and going is kept for the minutes."""
    sitting = agenda.meeting.state == State.SITTING
    moved = [person for person, present in presence.items() if present != (person.pk in agenda.present_ids)]
    for person, present in presence.items():
        attended = {"attended": True} if sitting and present else {}
        agenda.meeting.attendance.update_or_create(member=person, defaults={"present": present, **attended})
    if sitting and moved:
        during = f"item {agenda.current.number}" if agenda.current else "the routine items"
        _happened(agenda, (f"{each} {'joined' if presence[each] else 'left'} during {during}." for each in moved))


def _happened(agenda: Agenda, sentences: Iterable[str]) -> None:
    meeting = agenda.meeting
    if meeting.state == State.SITTING:
        meeting.happenings += [f"{formats.clock(timezone.now())} {each}" for each in sentences]
        meeting.save(update_fields=["happenings"])
