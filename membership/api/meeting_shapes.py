"""What is posted about a meeting, and how a meeting and its minutes are shown."""

from typing import Any

from rest_framework import serializers as s

from exchange.accounts.models import User
from exchange.accounts.rest import Body
from exchange.console.limits import max_length
from membership.api.fields import number, text
from membership.meetings.agenda import OUTCOMES, Agenda, Line
from membership.models import Meeting, Motion, Vote
from membership.motion_terms import describe
from membership.services.agendas import MAX_ITEMS

MAX_VOTERS = 100
_OUTCOMES = ", ".join(OUTCOMES)


def _ids(**kwargs: Any) -> s.ListField:
    return s.ListField(child=number(), max_length=MAX_ITEMS, **kwargs)


def _names() -> s.ListField:
    return s.ListField(child=s.CharField())


class ChangeMeeting(Body):
    title = s.CharField(max_length=max_length(Meeting, "title"), required=False)
    held_on = s.DateField(required=False)
    place = s.CharField(max_length=max_length(Meeting, "place"), required=False, allow_blank=True)


class DrawUpMeeting(ChangeMeeting):
    applications = _ids(required=False, help_text="Their ids; the whole queue, if left out.")


class AddAgendaItems(Body):
    applications = _ids()


class ReorderAgenda(Body):
    items = _ids(help_text="Items' ids, in the order that they are to have among themselves.")


class NameAgendaItem(Body):
    item = number()


class CallAgendaItem(Body):
    item = number(required=False, help_text="The routine items, if left out.")


class PutOffAgendaItem(NameAgendaItem):
    reason = text(required=False)


class MoveAgendaItem(NameAgendaItem):
    revision = number(help_text="The application's, as you read it.")


class Attend(Body):
    present = s.BooleanField()
    member = s.CharField(max_length=max_length(User, "username"), required=False, help_text="Yourself, if left out.")


class VoteInMeeting(NameAgendaItem):
    motion = number()
    choice = s.ChoiceField(Vote.Choice.choices)
    reason = text(required=False)


class RoomVote(Body):
    member = s.CharField(max_length=max_length(User, "username"), help_text="A username.")
    choice = s.ChoiceField(Vote.Choice.choices)
    reason = text(required=False)


class RecordVotes(NameAgendaItem):
    motion = number()
    votes = s.ListField(child=RoomVote(), max_length=MAX_VOTERS)


class VoteRoutine(Body):
    items = _ids(required=False, help_text="The routine items that you saw; all that are open, if left out.")
    choice = s.ChoiceField(Vote.Choice.choices, default=Vote.Choice.FOR, help_text="To oppose an item, pull it.")


class RecordRoutine(Body):
    items = _ids(required=False, help_text="The routine items that the room voted on; all, if left out.")
    votes = s.ListField(child=RoomVote(), max_length=MAX_VOTERS)


class AdoptMinutes(Body):
    version = number(required=False, help_text="The version of the draft that you read.")


class MeetingSerializer(s.ModelSerializer[Meeting]):
    chair = s.CharField(source="chair.username")
    state = s.CharField(help_text=", ".join(Meeting.State.values))

    class Meta:
        model = Meeting
        fields = ("id", "title", "held_on", "place", "state", "chair", "circulated_at", "opened_at", "adjourned_at")


class AttendanceSerializer(Body):
    member = s.CharField(source="member.username")
    name = s.CharField(source="member")
    present = s.BooleanField(help_text="Before the sitting: expected.")
    alternate = s.BooleanField()


class OpenMotionSerializer(Body):
    """In brief. The application's dossier has its classes and findings."""

    id = s.IntegerField()
    outcome = s.CharField()
    moved_by = s.CharField(source="moved_by.username")
    terms = s.SerializerMethodField()

    def get_terms(self, motion: Motion) -> str:
        return describe(motion)


class OpenVoteSerializer(Body):
    member = s.CharField(source="member.username")
    choice = s.CharField()
    reason = s.CharField()
    recorded_by = s.CharField(source="recorded_by.username", allow_null=True)


class AgendaItemSerializer(Body):
    id = s.IntegerField(source="item.pk")
    number = s.IntegerField()
    application = s.IntegerField(source="application.pk")
    revision = s.IntegerField(source="application.revision")
    participant = s.CharField(source="application.participant.code")
    seeks = s.CharField(source="application.seeks")
    class_count = s.IntegerField()
    routine = s.BooleanField()
    why = s.CharField(help_text="Why it is routine, or why it needs discussion.")
    outcome = s.CharField(help_text=_OUTCOMES)
    quorate = s.BooleanField()
    recused = s.SerializerMethodField()
    alternates = s.SerializerMethodField()
    motion = OpenMotionSerializer(source="shown_motion", allow_null=True, help_text="Null too if you are recused.")
    votes = OpenVoteSerializer(source="shown_votes", many=True)

    def get_alternates(self, line: Line) -> list[str]:
        return [each.username for each in line.alternates]

    def get_recused(self, line: Line) -> list[str]:
        return [each.member.username for each in line.recused]


class AgendaSerializer(Body):
    """A meeting with its agenda and attendance."""

    id = s.IntegerField(source="meeting.pk")
    title = s.CharField(source="meeting.title")
    held_on = s.DateField(source="meeting.held_on")
    place = s.CharField(source="meeting.place")
    state = s.CharField(source="meeting.state", help_text=", ".join(Meeting.State.values))
    chair = s.CharField(source="meeting.chair.username")
    circulated_at = s.DateTimeField(source="meeting.circulated_at", allow_null=True)
    opened_at = s.DateTimeField(source="meeting.opened_at", allow_null=True)
    adjourned_at = s.DateTimeField(source="meeting.adjourned_at", allow_null=True)
    current = s.IntegerField(source="meeting.current_id", allow_null=True, help_text="Null: the routine items.")
    quorum = s.IntegerField(source="program.quorum")
    attendance = AttendanceSerializer(source="seats", many=True)
    items = AgendaItemSerializer(source="lines", many=True)

    def to_representation(self, instance: Meeting) -> dict[str, Any]:
        fresh = Meeting.objects.select_related("chair").get(pk=instance.pk)
        shown: dict[str, Any] = super().to_representation(Agenda(self.context["request"].user, fresh))
        return shown


class MinutedVoteSerializer(Body):
    member = s.CharField()
    choice = s.CharField()
    reason = s.CharField()
    recorded_by = s.CharField(help_text="Empty for a vote that the member cast.")
    present = s.BooleanField()


class MinutedMotionSerializer(Body):
    moved_by = s.CharField()
    terms = s.CharField()
    classes = _names()
    effective = s.CharField()
    class_cap = s.IntegerField(allow_null=True)
    conditions = s.CharField()
    reasons = s.CharField()
    result = s.CharField()
    votes = MinutedVoteSerializer(many=True)


class MinutedItemSerializer(Body):
    number = s.IntegerField()
    application = s.IntegerField()
    participant = s.CharField()
    applicant = s.CharField()
    seeks = s.CharField()
    outcome = s.CharField(help_text=_OUTCOMES)
    routine = s.BooleanField()
    recused = _names()
    alternates = _names()
    remarks = _names()
    motions = MinutedMotionSerializer(many=True)
    notice = s.IntegerField(allow_null=True, help_text="The id of the applicant's letter.")
    withheld = s.BooleanField(help_text="You are recused, so its motions and remarks are left out.")


class MinutesNoteSerializer(Body):
    by = s.CharField()
    text = s.CharField()


class MinutesSerializer(Body):
    """The minutes, in the words in which they were written: people by name, and times as they are printed."""

    title = s.CharField()
    held_on = s.CharField()
    place = s.CharField()
    opened = s.CharField()
    adjourned = s.CharField()
    chair = s.CharField()
    present = _names()
    absent = _names()
    voting = s.CharField()
    summary = s.CharField()
    happenings = _names()
    items = MinutedItemSerializer(many=True)
    notes = MinutesNoteSerializer(many=True)
    version = s.IntegerField()
    adopted_at = s.DateTimeField(allow_null=True)
