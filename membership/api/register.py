"""firms/ and participants/."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers as s

from exchange.accounts.models import Firm, Participant, Role, User
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.limits import max_length
from membership import access, selectors
from membership.api import fields
from membership.filters import ParticipantFilter
from membership.models import Approval, CheckIn, Permit, Presence, Standing
from membership.services import check_ins, register, standing
from membership.services.assignments import REGISTRARS

Data = dict[str, Any]
FLOOR_ROLES = (*check_ins.CHECK_IN_STAFF, *access.APPLICANTS)


class FirmSerializer(s.ModelSerializer[Firm]):
    participants = s.SlugRelatedField[Participant](slug_field="code", many=True, read_only=True)
    sign_ins = s.SlugRelatedField[User](source="users", slug_field="username", many=True, read_only=True)

    class Meta:
        model = Firm
        fields = ("code", "name", "good_standing", "member_since", "participants", "sign_ins")


class ReviseFirm(Body):
    name = s.CharField(max_length=max_length(Firm, "name"), required=False)
    member_since = s.DateField(required=False, allow_null=True)


class AddFirm(ReviseFirm):
    code = s.CharField(max_length=max_length(Firm, "code"))
    name = s.CharField(max_length=max_length(Firm, "name"))


class SetStanding(fields.Reason):
    good = s.BooleanField()


class Firms(Resource[Firm]):
    """Member organizations."""

    roles, write_roles = access.EVERYONE, REGISTRARS
    queryset = Firm.objects.none()
    serializer_class = FirmSerializer
    lookup_field = "code"
    filterset_fields = ("good_standing",)
    search_fields = ordering_fields = ("code", "name")

    def get_queryset(self) -> QuerySet[Firm]:
        return access.firms(self.user).prefetch_related("participants", "users").order_by("code")

    @creates(AddFirm)
    def create(self, data: Data) -> Firm:
        """Add a firm to the register."""
        return register.add_firm(self.user, **data)

    @operation(ReviseFirm)
    def revise(self, firm: Firm, data: Data) -> Firm:
        """Change the firm's name or membership date."""
        return register.update_firm(self.user, firm, **data)

    @operation(SetStanding)
    def standing(self, firm: Firm, data: Data) -> Firm:
        """Record whether the firm is in good standing. What it already holds is not suspended."""
        return register.set_good_standing(self.user, firm, **data)


class PermitSerializer(s.ModelSerializer[Permit]):
    class Meta:
        model = Permit
        fields = ("holder", "number", "member_since", "good_standing")


class PresenceSerializer(s.ModelSerializer[Presence]):
    crowd_area = fields.crowd_area_name()

    class Meta:
        model = Presence
        fields = ("crowd_area", "since", "until")


class ApprovalSerializer(s.ModelSerializer[Approval]):
    class Meta:
        model = Approval
        fields = ("capacity", "effective_on", "ended_on", "by_guarantee", "conditions", "class_cap")


class StandingSerializer(s.ModelSerializer[Standing]):
    class Meta:
        model = Standing
        fields = ("meets_trading_requirements", "quarter", "note", "barriers_attested_at")


class CheckInSerializer(s.ModelSerializer[CheckIn]):
    crowd_area = fields.crowd_area_name(required=False, allow_null=True)

    class Meta:
        model = CheckIn
        fields = ("crowd_area", "at")


class ParticipantSerializer(s.ModelSerializer[Participant]):
    firm = s.CharField(source="firm.code")
    permit = PermitSerializer(allow_null=True)
    standing = StandingSerializer(allow_null=True)
    check_in = CheckInSerializer(allow_null=True)
    approvals = ApprovalSerializer(many=True)
    presences = PresenceSerializer(many=True)

    class Meta:
        model = Participant
        fields = (
            *("code", "name", "firm", "kind", "individual", "handles_customers", "active"),
            *("permit", "standing", "check_in", "approvals", "presences"),
        )


class ReviseParticipant(Body):
    name = s.CharField(max_length=max_length(Participant, "name"), required=False)
    individual = s.BooleanField(required=False)
    permit_holder = s.CharField(max_length=max_length(Permit, "holder"), required=False, allow_blank=True)
    permit_number = s.CharField(max_length=max_length(Permit, "number"), required=False, allow_blank=True)
    member_since = s.DateField(required=False, allow_null=True)
    good_standing = s.BooleanField(required=False)
    handles_customers = s.BooleanField(required=False)


class AddParticipant(ReviseParticipant):
    firm = fields.firm_code()
    code = s.CharField(max_length=max_length(Participant, "code"))
    name = s.CharField(max_length=max_length(Participant, "name"))
    kind = s.ChoiceField(Participant.Kind.choices)


class Participants(Resource[Participant]):
    """The identities that trade: specialists, SQTs, RSQTs, ROTs and brokers."""

    roles, write_roles = access.EVERYONE, (*REGISTRARS, Role.APPLICANT)
    queryset = Participant.objects.none()
    serializer_class = ParticipantSerializer
    lookup_field = "code"
    filterset_class = ParticipantFilter
    search_fields = ordering_fields = ("code", "name")

    def get_queryset(self) -> QuerySet[Participant]:
        return selectors.with_particulars(access.participants(self.user))

    @creates(AddParticipant)
    def create(self, data: Data) -> Participant:
        """Add a participant. An applicant may add only a would-be SQT or RSQT of its own firm."""
        firm, code, kind = data.pop("firm"), data.pop("code"), data.pop("kind")
        entry = register.Entry(**{"individual": kind in ("sqt", "rot"), **data})
        return register.add_participant(self.user, firm, code, kind, entry)

    @operation(ReviseParticipant, roles=REGISTRARS)
    def revise(self, participant: Participant, data: Data) -> Participant:
        """Change the participant's particulars or permit. Fields left out are not changed."""
        register.update_participant(self.user, participant, **data)
        return self.get_object()

    @operation(PresenceSerializer, roles=REGISTRARS)
    def presence(self, participant: Participant, data: Data) -> Participant:
        """Record a stretch of presence in a trading crowd (Rule 507(f))."""
        register.record_presence(self.user, participant, **data)
        return self.get_object()

    @operation(CheckInSerializer, roles=FLOOR_ROLES)
    def check_in(self, participant: Participant, data: Data) -> Participant:
        """Put an SQT or ROT on the floor, in one Crowd Area or in none."""
        check_ins.check_in(self.user, participant, data.get("crowd_area"))
        return self.get_object()

    @operation(roles=FLOOR_ROLES)
    def check_out(self, participant: Participant, data: Data) -> Participant:
        """Leave the floor, which pulls the participant's quotes."""
        check_ins.check_out(self.user, participant)
        return self.get_object()

    @operation(roles=access.APPLICANTS)
    def attest_barriers(self, participant: Participant, data: Data) -> Participant:
        """Attest that the RSQT keeps the information barriers of Rule 1014, Commentary .06."""
        standing.attest_barriers(self.user, participant)
        return self.get_object()
