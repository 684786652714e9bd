"""The list of meetings, a meeting's one live page, its papers, and the steps that get it ready."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table, list_page
from exchange.listings import calendar
from membership import access, conduct
from membership.dossier import Dossier
from membership.forms.meetings import ItemsForm, MeetingForm, ParticularsForm, RoomForm
from membership.meetings import agenda as agendas
from membership.meetings import minutes, pack, routine
from membership.meetings.agenda import Agenda, Line
from membership.models import Meeting, Minutes
from membership.services import agendas as services
from membership.services.common import TOPIC

State = Meeting.State
members, sitters = allow(Role.COMMITTEE), allow(*access.SITTERS)
MAX_DIGITS = 18
MEETINGS = Table(
    Column("No.", "id", kind="text", link=True),
    Column("Meeting", "title", link=True),
    Column("Date", "held_on"),
    Column("Items", "item_count", kind="number"),
    Column("Chair", "chair"),
    Column("State", "state", kind="badge"),
    search=("title", "place"),
    filters=("state",),
    live=TOPIC,
    empty="No meetings for you yet. A member of the committee draws up an agenda from the queue.",
)


def meeting_or_404(request: UserRequest, pk: int) -> Meeting:
    return get_object_or_404(agendas.meetings(request.user), pk=pk)


def numbers(request: UserRequest, name: str) -> list[int]:
    """The ids that a page has put in a button or a hidden field, with spaces between them."""
    words = request.POST.get(name, "").split()
    if not words or not all(word.isascii() and word.isdecimal() and len(word) <= MAX_DIGITS for word in words):
        raise Refusal("invalid", "Nothing was done: the form was damaged. Open the page again.", field=name)
    return [int(word) for word in words]


def button(service: Callable[..., object], done: str = "") -> Callable[..., HttpResponse]:
    """A view for a button that calls `service(user, meeting, **whatever the address names)`."""

    def view(request: UserRequest, pk: int, **named: int) -> HttpResponse:
        meeting = meeting_or_404(request, pk)
        return act(request, lambda: service(request.user, meeting, **named), done, to=meeting.get_absolute_url())

    return view


@sitters
def index(request: UserRequest) -> HttpResponse:
    actions = [("Draw up an agenda", reverse("membership:meeting_new"))] * request.user.has_role(Role.COMMITTEE)
    rows = agendas.meetings(request.user).annotate(item_count=Count("items")).order_by("-pk")
    intro = "The committee decides many applications in one sitting, and the minutes write themselves."
    return list_page(request, MEETINGS, rows, title="Meetings", intro=intro, actions=actions)


@members
def draw_up(request: UserRequest) -> HttpResponse:
    initial = {"title": services.DEFAULT_TITLE, "held_on": calendar.today()}
    return form_page(
        request,
        bind(request, MeetingForm, initial=initial, ticked="clear" not in request.GET),
        lambda data: services.draw_up(request.user, **data),
        title="Draw up an agenda",
        intro="The routine items are found for you. You take the chair, and can change the agenda afterwards.",
        button="Draw up the agenda",
        cancel=reverse("membership:meetings"),
        template="membership/meetings/choose.html",
    )


@members
def add(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    return form_page(
        request,
        bind(request, ItemsForm, meeting=meeting),
        lambda data: services.add(request.user, meeting, **data),
        title=f"Add items to {meeting.title}",
        button="Add to the agenda",
        to=meeting.get_absolute_url(),
        template="membership/meetings/choose.html",
    )


@members
def change(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    initial = {name: getattr(meeting, name) for name in ParticularsForm.base_fields}
    return form_page(
        request,
        bind(request, ParticularsForm, initial=initial),
        lambda data: services.change(request.user, meeting, **data),
        title=f"Title, date and place of {meeting}",
        to=meeting.get_absolute_url(),
    )


@members
def reorder(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    back = f"{meeting.get_absolute_url()}#discussed"
    return act(request, lambda: services.reorder(request.user, meeting, numbers(request, "items")), to=back)


@sitters
def attend(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    said: dict[str, Any] = {"present": request.POST.get("present") == "yes", "member": request.POST.get("member", "")}
    return act(request, lambda: services.attend(request.user, meeting, **said), to=meeting.get_absolute_url())


remove = members(button(services.remove, "It is off the agenda, and still in the queue."))
circulate = members(button(services.circulate, "The others have been told, in their inbox and by email."))
cancel = members(button(services.cancel))
take_chair = members(button(services.take_chair, "You are in the chair."))


@sitters
def show(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    agenda = Agenda(request.user, meeting)
    context = {"title": meeting.title, "meeting": meeting, "agenda": agenda, "back": meeting.get_absolute_url()}
    if meeting.state == State.PLANNED:
        context["discussed"] = _with_swaps(agenda.discussed)
    elif meeting.state == State.SITTING:
        context |= _item_context(agenda, agenda.current) if agenda.current else _routine_context(agenda)
    elif meeting.state != State.CANCELLED:
        context["minutes"] = minutes.read(agenda, meeting.minutes)
    return render(request, "membership/meetings/meeting.html", context)


def _with_swaps(lines: list[Line]) -> list[tuple[Line, str, str]]:
    """Each item, with the order to ask for that would move it up, and the one that would move it down."""
    swaps = ["", *(f"{below.item.pk} {above.item.pk}" for above, below in pairwise(lines)), ""]
    return list(zip(lines, swaps, swaps[1:], strict=False))


def _item_context(agenda: Agenda, line: Line) -> dict[str, Any]:
    context: dict[str, Any] = {"line": line, "application": line.application}
    if line.closed_to_viewer:
        return context
    context |= {"dossier": Dossier(agenda.user, line.application), "conduct": conduct.of(agenda.user, line.application)}
    context["settled"] = [minutes.motion_of(line, motion) for motion in line.motions if motion != line.motion]
    if line.is_open and not line.motion:
        context["hindrance"] = routine.hindrance(agenda.user, line.application)
    if line.is_open and line.motion and line.presider == agenda.user:
        context["room"] = RoomForm([line], line.motion)
    return context


def _routine_context(agenda: Agenda) -> dict[str, Any]:
    lines = agenda.open_routine
    own = [seat for line in lines if line.quorate and (seat := line.own_seat)]
    choices = {seat.vote.choice if seat.vote and not seat.vote.recorded_by else "" for seat in own}
    return {
        "seen": " ".join(str(line.item.pk) for line in lines),
        "own_count": len(own),
        "own_choice": choices.pop() if len(choices) == 1 else "",
        "moved": all(line.motion for line in lines if line.own_seat and line.quorate),
        "room": RoomForm([line for line in lines if line.presider == agenda.user]),
    }


@sitters
def download_pack(request: UserRequest, pk: int) -> HttpResponse:
    return pack.response(Agenda(request.user, meeting_or_404(request, pk)))


@sitters
def download_minutes(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    return minutes.response(Agenda(request.user, meeting), get_object_or_404(Minutes, meeting=meeting))
