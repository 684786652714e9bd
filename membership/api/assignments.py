"""assignments/, roster/, transfers/ and program/."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import STAFF
from exchange.accounts.models import Role, User
from exchange.accounts.rest import Body, Endpoint, Resource, SerializerClass, creates, operation
from exchange.listings import calendar, roots
from membership import access, selectors
from membership.api import fields
from membership.api.application_shapes import StepSerializer
from membership.filters import AssignmentFilter, RosterFilter
from membership.models import Assignment, Capacity, Ground, Program, Transfer
from membership.services import assignments, existing, program, tenure, transfers, withdrawals

Data = dict[str, Any]
COMMITTEE = (Role.COMMITTEE,)


class AssignmentSerializer(s.ModelSerializer[Assignment]):
    participant = s.CharField(source="participant.code")
    firm = s.CharField(source="participant.firm.code")

    class Meta:
        model = Assignment
        fields: tuple[str, ...] = (
            *("id", "class", "participant", "firm", "role", "state", "effective_on", "ends_on"),
            *("directed", "quoting", "guaranteed", "application"),
        )
        extra_kwargs = {"class": {"source": "root"}}


class AssignmentHistorySerializer(AssignmentSerializer):
    timeline = StepSerializer(source="steps", many=True)

    class Meta(AssignmentSerializer.Meta):
        fields = (*AssignmentSerializer.Meta.fields, "timeline")


class RosterEntrySerializer(AssignmentSerializer):
    suspended = s.BooleanField()

    class Meta(AssignmentSerializer.Meta):
        fields = ("id", "class", "participant", "firm", "role", "suspended", "effective_on", "ends_on")


class NewAssignments(Body):
    assignments = AssignmentSerializer(many=True)


class Allocate(Body):
    participant = fields.participant_code()
    classes = fields.symbols(allow_empty=False)
    effective_on = s.DateField(required=False)
    reason = fields.text(required=False)


class RecordAssignments(Allocate):
    role = s.ChoiceField(Capacity.choices)
    directed = s.BooleanField(default=False)


class Direct(Body):
    directed = s.BooleanField()


class Sanction(fields.Reason):
    ground = s.ChoiceField(Ground.choices)


class GiveNotice(fields.OptionalReason):
    effective_on = s.DateField(required=False, help_text="By default, three business days from today.")


class Assignments(Resource[Assignment]):
    """Who makes markets in which class. Staff see all of them; a member sees its own."""

    roles = access.EVERYONE
    write_roles = assignments.REGISTRARS
    queryset = Assignment.objects.none()
    filterset_class = AssignmentFilter
    search_fields = ("participant__code", "participant__name", "option_class__root")
    ordering_fields = ("id", "effective_on", "state")

    def get_queryset(self) -> QuerySet[Assignment]:
        return access.assignments(self.user)

    def get_serializer_class(self) -> SerializerClass:
        return AssignmentSerializer if self.action == "list" else AssignmentHistorySerializer

    def _made_by(self, service: Any, data: Data) -> Data:
        return {"assignments": service(self.user, **data | {"classes": roots.classes_named(data["classes"])})}

    @creates(RecordAssignments, returns=NewAssignments)
    def create(self, data: Data) -> Data:
        """Enter assignments that were granted before this register was kept. New SQTs and RSQTs apply instead."""
        return self._made_by(existing.record, data)

    @operation(Allocate, detail=False, roles=assignments.ALLOCATORS, returns=NewAssignments)
    def allocate_specialist(self, data: Data) -> Data:
        """Allocate classes to their specialist, one to a class."""
        return self._made_by(assignments.allocate_specialist, data)

    @operation(Allocate, detail=False, roles=assignments.ROT_ASSIGNERS, returns=NewAssignments)
    def assign_rot(self, data: Data) -> Data:
        """Assign an ROT to trade in the crowd (Rule 1014, Commentary .05(a))."""
        return self._made_by(assignments.assign_rot, data)

    @operation(Direct, roles=tenure.DIRECTORS)
    def direct(self, assignment: Assignment, data: Data) -> Assignment:
        """Set whether the holder receives Directed Orders, and so must quote every series."""
        return tenure.set_directed(self.user, assignment, **data)

    @operation(Sanction, roles=COMMITTEE)
    def suspend(self, assignment: Assignment, data: Data) -> Assignment:
        """Suspend the assignment, which pulls its quotes at once."""
        return tenure.suspend(self.user, [assignment], **data)[0]

    @operation(fields.Reason, roles=COMMITTEE)
    def reinstate(self, assignment: Assignment, data: Data) -> Assignment:
        """End a suspension. Refused while an affiliate conflict remains."""
        return tenure.reinstate(self.user, [assignment], **data)[0]

    @operation(Sanction, roles=COMMITTEE)
    def terminate(self, assignment: Assignment, data: Data) -> Assignment:
        """End the assignment, which pulls its quotes at once."""
        return tenure.terminate(self.user, [assignment], **data)[0]

    @operation(GiveNotice, roles=access.MEMBERS)
    def withdraw(self, assignment: Assignment, data: Data) -> Assignment:
        """Give notice of withdrawal from the class, three business days ahead or more (Rule 507(e))."""
        return withdrawals.withdraw(self.user, [assignment], **data)[0]

    @operation(fields.OptionalReason, roles=access.MEMBERS)
    def take_back(self, assignment: Assignment, data: Data) -> Assignment:
        """Take back a notice of withdrawal before its date. Refused if it conflicts with a grant made meanwhile."""
        return withdrawals.take_back(self.user, [assignment], **data)[0]


class RosterDay(Body):
    day = s.DateField(required=False, help_text="By default, today.")


class Roster(mixins.ListModelMixin, Endpoint[Assignment]):
    """Who is assigned where at the end of a day."""

    roles = access.EVERYONE
    queryset = Assignment.objects.none()
    serializer_class = RosterEntrySerializer
    filterset_class = RosterFilter

    def get_queryset(self) -> QuerySet[Assignment]:
        asked = RosterDay(data=self.request.query_params)
        asked.is_valid(raise_exception=True)
        return selectors.roster(asked.validated_data.get("day") or calendar.today(), access.assignments(self.user))

    def get(self, request: Request) -> Response:
        return self.list(request)


class TransferSerializer(s.ModelSerializer[Transfer]):
    participant = s.CharField(source="approval.participant.code")
    capacity = s.CharField(source="approval.capacity")
    to = s.CharField(source="to.code")

    class Meta:
        model = Transfer
        fields = ("id", "participant", "capacity", "to", "reason", "state", "requested_at", "answer")


class RequestTransfer(fields.Reason):
    participant = fields.participant_code()
    to = fields.participant_code()


class DecideTransfer(Body):
    permit = s.BooleanField()
    answer = fields.text()


class Transfers(Resource[Transfer]):
    """Requests to pass an approval as an SQT or RSQT to another participant."""

    roles = (*access.REVIEWERS, *access.APPLICANTS)
    write_roles = access.APPLICANTS
    queryset = Transfer.objects.none()
    serializer_class = TransferSerializer
    filterset_fields = ("state",)

    def get_queryset(self) -> QuerySet[Transfer]:
        return access.transfers(self.user)

    @creates(RequestTransfer)
    def create(self, data: Data) -> Transfer:
        """Ask the committee's permission to pass on an approval."""
        return transfers.request(self.user, **data)

    @operation(DecideTransfer, roles=COMMITTEE)
    def decide(self, transfer: Transfer, data: Data) -> Transfer:
        """Permit or refuse the transfer. Permitting it ends the old holder's assignments."""
        return transfers.decide(self.user, transfer, **data)


class ProgramSerializer(s.ModelSerializer[Program]):
    designee = s.SlugRelatedField[User](slug_field="username", read_only=True, allow_null=True)

    class Meta:
        model = Program
        fields = ("started_on", "quorum", "majority", "designee")


class ConfigureProgram(Body):
    started_on = s.DateField(allow_null=True)
    quorum = fields.number()
    majority = s.ChoiceField(Program.Majority.choices)


class NameDesignee(Body):
    designee = s.SlugRelatedField[User](slug_field="username", queryset=User.objects.all(), allow_null=True)


class ProgramSettings(Endpoint[Program]):
    """The start of the streaming program, and how the committee votes."""

    roles, write_roles = STAFF, program.SETTERS
    serializer_class = ProgramSerializer

    def get(self, request: Request) -> Response:
        return self.show(Program.current())

    @extend_schema(request=ConfigureProgram)
    def post(self, request: Request) -> Response:
        """Change the settings. A new quorum or majority voids the open motions."""
        return self.show(program.configure(self.user, **self.read(ConfigureProgram)))


class Designee(Endpoint[Program]):
    """Name the person who may decide class assignments alone, or with null, no one."""

    write_roles = COMMITTEE
    serializer_class = ProgramSerializer

    @extend_schema(request=NameDesignee)
    def post(self, request: Request) -> Response:
        return self.show(program.name_designee(self.user, **self.read(NameDesignee)))
