"""meetings/."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Resource, SerializerClass, creates, operation
from exchange.console.errors import Refusal
from membership import access
from membership.api import meeting_shapes as shapes
from membership.api.application_bodies import Remark
from membership.meetings import agenda, minutes, pack
from membership.models import Meeting, Minutes
from membership.services import agendas, meeting_votes, sittings

Data = dict[str, Any]
_PDF: Data = {"responses": {(200, "application/pdf"): OpenApiTypes.BINARY}}


def _room(votes: list[Data]) -> meeting_votes.Room:
    room = {vote["member"]: (vote["choice"], vote.get("reason", "")) for vote in votes}
    if len(room) < len(votes):
        raise Refusal("invalid", "A member is named twice.", field="votes")
    return room


class Meetings(Resource[Meeting]):
    """The committee's meetings. It and the Board see them all; an alternate sees those at which they have an item."""

    roles = access.SITTERS
    write_roles = (Role.COMMITTEE,)
    queryset = Meeting.objects.none()
    filterset_fields = ("state",)
    search_fields = ("title", "place")
    ordering_fields = ("id", "held_on")

    def get_queryset(self) -> QuerySet[Meeting]:
        return agenda.meetings(self.user)

    def get_serializer_class(self) -> SerializerClass:
        return shapes.MeetingSerializer if self.action == "list" else shapes.AgendaSerializer

    @creates(shapes.DrawUpMeeting)
    def create(self, data: Data) -> Meeting:
        """Draw up an agenda from the queue, and take the chair."""
        return agendas.draw_up(self.user, **data)

    @operation(shapes.ChangeMeeting)
    def change(self, meeting: Meeting, data: Data) -> Meeting:
        """Change the title, date or place of a planned meeting."""
        return agendas.change(self.user, meeting, **data)

    @operation(shapes.AddAgendaItems)
    def add(self, meeting: Meeting, data: Data) -> Meeting:
        """Add applications to the end of the agenda."""
        return agendas.add(self.user, meeting, **data)

    @operation(shapes.NameAgendaItem)
    def remove(self, meeting: Meeting, data: Data) -> Meeting:
        """Take an item off the agenda of a planned meeting."""
        return agendas.remove(self.user, meeting, **data)

    @operation(shapes.ReorderAgenda)
    def reorder(self, meeting: Meeting, data: Data) -> Meeting:
        """Change the order of some or all of the items."""
        return agendas.reorder(self.user, meeting, **data)

    @operation()
    def circulate(self, meeting: Meeting, data: Data) -> Meeting:
        """Tell the members and alternates that the pack is ready."""
        return agendas.circulate(self.user, meeting)

    @operation()
    def cancel(self, meeting: Meeting, data: Data) -> Meeting:
        """Cancel a planned meeting."""
        return agendas.cancel(self.user, meeting)

    @operation(shapes.Attend, roles=access.SITTERS)
    def attend(self, meeting: Meeting, data: Data) -> Meeting:
        """Mark yourself present or absent. The chair may mark anyone."""
        return agendas.attend(self.user, meeting, **data)

    @operation()
    def take_chair(self, meeting: Meeting, data: Data) -> Meeting:
        """Take the chair from whoever has it."""
        return agendas.take_chair(self.user, meeting)

    @operation()
    def open(self, meeting: Meeting, data: Data) -> Meeting:
        """Open the sitting, as the chair."""
        return sittings.open_meeting(self.user, meeting)

    @operation(shapes.CallAgendaItem)
    def call(self, meeting: Meeting, data: Data) -> Meeting:
        """Make an item the current one, as the chair."""
        return sittings.call(self.user, meeting, **data)

    @operation(shapes.NameAgendaItem, roles=access.SITTERS)
    def pull(self, meeting: Meeting, data: Data) -> Meeting:
        """Take an item out of the routine vote, to be discussed."""
        return sittings.pull(self.user, meeting, **data)

    @operation(shapes.VoteRoutine, roles=access.SITTERS)
    def vote_routine(self, meeting: Meeting, data: Data) -> Meeting:
        """Cast your one vote on the routine items. Any that is no longer routine is left for discussion."""
        meeting_votes.vote_routine(self.user, meeting, **data)
        return meeting

    @operation(shapes.RecordRoutine, roles=access.SITTERS)
    def record_routine(self, meeting: Meeting, data: Data) -> Meeting:
        """Record the room's one vote on the routine items, as the chair."""
        meeting_votes.record_routine(self.user, meeting, _room(data["votes"]), data.get("items"))
        return meeting

    @operation(shapes.MoveAgendaItem, roles=access.SITTERS)
    def move(self, meeting: Meeting, data: Data) -> Meeting:
        """Move to approve the current item as applied for. For other terms, use `applications/{id}/move/`."""
        meeting_votes.move_as_applied_for(self.user, meeting, **data)
        return meeting

    @operation(shapes.VoteInMeeting, roles=access.SITTERS)
    def vote(self, meeting: Meeting, data: Data) -> Meeting:
        """Vote on the current item's motion."""
        meeting_votes.vote(self.user, meeting, **data)
        return meeting

    @operation(shapes.RecordVotes, roles=access.SITTERS)
    def record_votes(self, meeting: Meeting, data: Data) -> Meeting:
        """Record the votes of those present on the current item, as the chair. A member's own vote stands."""
        meeting_votes.record(self.user, meeting, data["item"], data["motion"], _room(data["votes"]))
        return meeting

    @operation(shapes.PutOffAgendaItem)
    def put_off(self, meeting: Meeting, data: Data) -> Meeting:
        """Put an item off, as the chair. It stays in the queue."""
        return sittings.put_off(self.user, meeting, **data)

    @operation()
    def adjourn(self, meeting: Meeting, data: Data) -> Meeting:
        """End the sitting, as the chair, and have the minutes written."""
        return sittings.adjourn(self.user, meeting)

    @operation(Remark)
    def note(self, meeting: Meeting, data: Data) -> Meeting:
        """Add a correction, or other business, to the draft minutes."""
        return sittings.add_note(self.user, meeting, **data)

    @operation(shapes.AdoptMinutes)
    def adopt(self, meeting: Meeting, data: Data) -> Meeting:
        """Record, as the chair, that the minutes are adopted. They can then never change."""
        return sittings.adopt(self.user, meeting, **data)

    @extend_schema(**_PDF)
    @action(detail=True, url_path="pack")
    def download_pack(self, request: Request, pk: str) -> HttpResponse:
        """Download your copy of the pack."""
        return pack.response(agenda.Agenda(self.user, self.get_object()))

    @extend_schema(responses=shapes.MinutesSerializer)
    @action(detail=True, url_path="minutes")
    def read_minutes(self, request: Request, pk: str) -> Response:
        """The minutes, once the meeting has adjourned."""
        return self.show(minutes.read(*self._minutes()), using=shapes.MinutesSerializer)

    @extend_schema(**_PDF)
    @action(detail=True, url_path="minutes/pdf")
    def download_minutes(self, request: Request, pk: str) -> HttpResponse:
        """Download the minutes."""
        return minutes.response(*self._minutes())

    def _minutes(self) -> tuple[agenda.Agenda, Minutes]:
        meeting = self.get_object()
        return agenda.Agenda(self.user, meeting), get_object_or_404(Minutes, meeting=meeting)
