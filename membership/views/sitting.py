"""What members do in a sitting and with its minutes. Every step leads back to the meeting's page."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange.accounts.access import UserRequest
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from membership import access
from membership.forms.applications import TextForm
from membership.forms.committee import VoteForm
from membership.forms.fields import OptionalReasonForm
from membership.forms.meetings import RoomForm
from membership.meetings.agenda import Agenda
from membership.models import Meeting, Motion
from membership.motion_terms import describe
from membership.services import meeting_votes, sittings
from membership.views.meetings import button, meeting_or_404, members, numbers, sitters

open_meeting = members(button(sittings.open_meeting))
call = members(button(sittings.call))
pull = sitters(button(sittings.pull, "It is out of the routine vote, and will be discussed."))
move = sitters(button(meeting_votes.move_as_applied_for))
adjourn = members(button(sittings.adjourn))
adopt = members(button(sittings.adopt, "The minutes are adopted, and can never change."))


def _step(
    request: UserRequest, meeting: Meeting, form: BaseForm, service: Callable[[dict[str, Any]], object], **page: Any
) -> HttpResponse:
    """A form that keeps what was typed when it is at fault. If the meeting has moved on, the reader rejoins it."""

    def attempt(data: dict[str, Any]) -> object:
        try:
            return service(data)
        except Refusal as refusal:
            if refusal.code not in ("moved_on", "stale", "wrong_state"):
                raise
            messages.error(request, str(refusal))
            return None

    return form_page(request, form, attempt, to=meeting.get_absolute_url(), **page)


def _motion_or_404(request: UserRequest, meeting: Meeting, item: int, motion: int) -> Motion:
    application = get_object_or_404(meeting.items, pk=item).application
    access.require_sitting(request.user, application)
    return get_object_or_404(application.motions, pk=motion)


def _about(motion: Motion) -> str:
    return f"{motion.application.participant.name}: {motion.moved_by} moved to {describe(motion)}."


@sitters
def vote(request: UserRequest, pk: int, item: int, motion: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    found = _motion_or_404(request, meeting, item, motion)
    return _step(
        request,
        meeting,
        bind(request, VoteForm, motion=found, initial=request.GET.dict()),
        lambda data: meeting_votes.vote(request.user, meeting, item, motion, **data),
        title="Vote",
        intro=_about(found),
        button="Cast vote",
    )


@sitters
def record(request: UserRequest, pk: int, item: int, motion: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    found = _motion_or_404(request, meeting, item, motion)
    lines = [line for line in Agenda(request.user, meeting).lines if line.item.pk == item and line.motion == found]
    return _step(
        request,
        meeting,
        bind(request, RoomForm, lines=lines, motion=found),
        lambda data: meeting_votes.record(request.user, meeting, item, motion, data["room"]),
        title="Record the votes in the room",
        intro=_about(found),
        button="Record the votes",
        template="membership/meetings/record.html",
    )


def _report(request: UserRequest, result: meeting_votes.RoutineResult) -> None:
    (messages.warning if result.passed_over else messages.success)(request, str(result))


@sitters
def vote_routine(request: UserRequest, pk: int) -> HttpResponse:
    meeting, choice = meeting_or_404(request, pk), request.POST.get("choice", "")

    def cast() -> None:
        _report(request, meeting_votes.vote_routine(request.user, meeting, numbers(request, "items"), choice))

    return act(request, cast, to=meeting.get_absolute_url())


@sitters
def record_routine(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)

    def enter() -> None:
        lines = [line for line in Agenda(request.user, meeting).open_routine if line.presider == request.user]
        form = bind(request, RoomForm, lines=lines)
        if not form.is_valid():
            raise Refusal("invalid", "The routine vote is for approval, or an abstention. Pull an item to oppose it.")
        room, seen = form.cleaned_data["room"], numbers(request, "items")
        _report(request, meeting_votes.record_routine(request.user, meeting, room, seen))

    return act(request, enter, to=meeting.get_absolute_url())


@members
def put_off(request: UserRequest, pk: int, item: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    application = get_object_or_404(meeting.items, pk=item).application
    return _step(
        request,
        meeting,
        bind(request, OptionalReasonForm),
        lambda data: sittings.put_off(request.user, meeting, item, **data),
        title=f"Put off {application.participant.name}",
        intro="It stays in the queue, for another meeting or a vote outside one. The reason goes into the minutes.",
        button="Put it off",
    )


@members
def add_note(request: UserRequest, pk: int) -> HttpResponse:
    meeting = meeting_or_404(request, pk)
    return form_page(
        request,
        bind(request, TextForm),
        lambda data: sittings.add_note(request.user, meeting, **data),
        title="Add to the draft minutes",
        button="Add the note",
        to=f"{meeting.get_absolute_url()}#notes",
    )
