"""`duty-days/`, `quarters/`, `scorecards/`, `exemptions/` and `thresholds/`."""

from typing import Any

import msgspec
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Firm, Participant, Role
from exchange.accounts.rest import Body, Endpoint, Resource, creates, operation
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from surveillance import access, selectors
from surveillance.api.fields import RootAsClass, username
from surveillance.filters import DutyDayFilter
from surveillance.models import DutyDay, Exemption, ThresholdChange
from surveillance.quarters import Quarter
from surveillance.services import quarterly, settings

Data = dict[str, Any]


class DutyDaySerializer(RootAsClass, serializers.ModelSerializer[DutyDay]):
    participant = serializers.CharField(source="participant.code")

    class Meta:
        model = DutyDay
        fields = ["id", "participant", "day", "began_at", "required_percent", "open_ms", "met_ms", "passed", "final"]


class DutyDays(Resource[DutyDay]):
    """Continuous quoting by participant, class and trading day. A firm sees only its own."""

    roles = access.SCORECARD_READERS
    queryset = DutyDay.objects.none()
    serializer_class = DutyDaySerializer
    filterset_class = DutyDayFilter
    ordering_fields = ("day", "open_ms", "met_ms")

    def get_queryset(self) -> QuerySet[DutyDay]:
        return selectors.duty_days(self.user)


class ElectronicVolume(RootAsClass):
    contracts = serializers.IntegerField()
    electronic = serializers.IntegerField()


class RotQuarter(Body):
    participant = serializers.CharField()
    contracts = serializers.IntegerField()
    in_person = serializers.IntegerField()
    assigned = serializers.IntegerField()
    assigned_percent = serializers.FloatField(help_text="With any classes weighted.")
    meets_in_person = serializers.BooleanField()
    meets_assigned = serializers.BooleanField()
    earns_margin = serializers.BooleanField()
    owes_quotes = ElectronicVolume(many=True)


class QuarterResults(Body):
    quarter = serializers.CharField()
    results = RotQuarter(many=True)


class Quarters(Endpoint[Any]):
    roles = access.QUARTER_READERS
    serializer_class = QuarterResults

    def get(self, request: Request, quarter: str) -> Response:
        """Each ROT's trading in a quarter such as `2027-Q1`: as reviewed, or so far."""
        try:
            asked = Quarter.parse(quarter)
        except ValueError as error:
            raise Refusal("not_found", str(error), status=404) from error
        return self.show({"quarter": str(asked), "results": quarterly.results(asked)})


class ScorecardQuoting(RootAsClass):
    participant = serializers.CharField()
    required_percent = serializers.IntegerField()
    open_ms = serializers.IntegerField()
    met_ms = serializers.IntegerField()
    days = serializers.IntegerField()
    days_failed = serializers.IntegerField()


class ScorecardQuarter(Body):
    quarter = serializers.CharField()
    final = serializers.BooleanField()
    result = RotQuarter()


class ScorecardBreaches(Body):
    title = serializers.CharField()
    rule = serializers.CharField()
    alerts = serializers.IntegerField()


class ScorecardSerializer(Body):
    firm = serializers.CharField(source="firm.code")
    since = serializers.DateField()
    met_percent = serializers.FloatField(allow_null=True)
    days_failed = serializers.IntegerField()
    quoting = ScorecardQuoting(many=True)
    quarters = ScorecardQuarter(many=True)
    breaches = ScorecardBreaches(many=True)


class Scorecards(Endpoint[Firm]):
    roles = access.SCORECARD_READERS
    serializer_class = ScorecardSerializer

    def get(self, request: Request, firm: str) -> Response:
        """A firm's last 90 days, by its code. A firm sees only its own."""
        return self.show(selectors.scorecard(get_object_or_404(access.firms_scored_for(self.user), code=firm)))


class ExemptionSerializer(RootAsClass, serializers.ModelSerializer[Exemption]):
    participant = serializers.CharField(source="participant.code", allow_null=True)
    granted_by = username()

    class Meta:
        model = Exemption
        fields = ["id", "participant", "weight", "first_day", "last_day", "reason", "granted_by", "granted_at"]


class NewExemption(RootAsClass):
    participant = serializers.CharField(max_length=16, required=False, allow_null=True)
    weight = serializers.DecimalField(4, 2, required=False, allow_null=True)
    first_day = serializers.DateField()
    last_day = serializers.DateField(required=False, allow_null=True)
    reason = serializers.CharField(max_length=500)


class ExemptionEnd(Body):
    last_day = serializers.DateField()


class Exemptions(Resource[Exemption]):
    """Trading left out of the quarterly figures: an exempt class, or an ROT's at the Options Committee's request."""

    roles, write_roles = access.QUARTER_READERS, (Role.OPTIONS,)
    queryset = Exemption.objects.select_related("participant", "granted_by")
    serializer_class = ExemptionSerializer

    @creates(NewExemption)
    def create(self, data: Data) -> Exemption:
        """With no `participant`, the whole class is exempt or, with a `weight`, weighted."""
        root, code = data.pop("root"), data.pop("participant", None)
        option_class = OptionClass.objects.filter(root=root).first()
        if option_class is None:
            raise Refusal("unknown_class", f"No class {root} is listed.", field="class")
        participant = Participant.objects.filter(code=code, kind__in=["sqt", "rot"]).first()
        if code and participant is None:
            raise Refusal("invalid", f"{code} is not an on-floor ROT.", field="participant")
        return settings.exempt(self.user, option_class, participant=participant, **data)

    @operation(ExemptionEnd)
    def end(self, exemption: Exemption, data: Data) -> Exemption:
        """Bring its last day forward."""
        return settings.end_exemption(self.user, exemption, **data)


class ThresholdValues(Body):
    values = serializers.DictField(child=serializers.IntegerField())


class NewThresholds(Body):
    values = serializers.DictField(help_text="Only those to change, each a whole number.")
    reason = serializers.CharField(max_length=500)


class ThresholdsInForce(Endpoint[Any]):
    roles = write_roles = access.ANALYSTS
    serializer_class = ThresholdValues

    def get(self, request: Request) -> Response:
        """The thresholds in force."""
        return self.show({"values": msgspec.structs.asdict(settings.thresholds())})

    @extend_schema(request=NewThresholds)
    def post(self, request: Request) -> Response:
        """Change some of them."""
        return self.show(settings.change_thresholds(self.user, **self.read(NewThresholds)))


class ThresholdChangeSerializer(serializers.ModelSerializer[ThresholdChange]):
    user = username()

    class Meta:
        model = ThresholdChange
        fields = ["id", "at", "user", "reason", "changes", "values"]


class ThresholdChanges(Resource[ThresholdChange]):
    """The history of the thresholds, newest first."""

    roles = access.ANALYSTS
    queryset = ThresholdChange.objects.select_related("user")
    serializer_class = ThresholdChangeSerializer
