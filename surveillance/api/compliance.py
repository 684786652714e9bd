"""`duty-days/`, `quarters/` and `scorecards/`."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Firm
from exchange.accounts.rest import Body, Endpoint, Resource
from exchange.console.errors import Refusal
from surveillance import access, selectors
from surveillance.api.fields import RootAsClass
from surveillance.filters import DutyDayFilter
from surveillance.models import DutyDay
from surveillance.quarters import Quarter
from surveillance.services import quarterly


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
    groups = serializers.IntegerField(help_text="Their causes: one for each participant and day.")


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
