"""`alerts/` and `cases/`."""

from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.forms import MAX_NOTE_LENGTH
from surveillance import case_file, limits, selectors
from surveillance.access import ANALYSTS
from surveillance.api.fields import RootAsClass, username
from surveillance.filters import AlertApiFilter
from surveillance.findings import Severity
from surveillance.models import Alert, Case, Note
from surveillance.services import alerts, cases

Data = dict[str, Any]
NOTES = Prefetch("notes", Note.objects.select_related("author"))


class CaseworkNoteSerializer(serializers.ModelSerializer[Note]):
    author = username()

    class Meta:
        model = Note
        fields = ["at", "author", "action", "text"]


class AlertSerializer(RootAsClass, serializers.ModelSerializer[Alert]):
    severity = serializers.SerializerMethodField()
    participant = serializers.CharField(source="code")
    firm = serializers.CharField(source="firm.code", allow_null=True)
    owner = username()
    notes = CaseworkNoteSerializer(many=True)

    class Meta:
        model = Alert
        fields = [
            *("id", "kind", "title", "rule", "severity", "participant", "firm", "summary", "threshold", "figures"),
            *("evidence", "chart", "source_url", "began_at", "last_at", "raised_at", "episodes", "ongoing"),
            *("status", "owner", "case", "notes", "group"),
        ]

    def get_severity(self, alert: Alert) -> str:
        return Severity(alert.severity).name.lower()


class CaseSerializer(serializers.ModelSerializer[Case]):
    opened_by, proposed_by, signed_by = username(), username(), username()
    notes = CaseworkNoteSerializer(many=True)

    class Meta:
        model = Case
        fields = [
            *("id", "title", "status", "alerts", "opened_by", "opened_at", "outcome", "conclusion"),
            *("proposed_by", "signed_by", "signed_at", "notes"),
        ]


class AlertIdField(serializers.IntegerField):
    def __init__(self) -> None:
        super().__init__(min_value=1, max_value=limits.MAX_ID)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        number = super().run_validation(data)
        if alert := Alert.objects.filter(pk=number).first():
            return alert
        raise serializers.ValidationError(f"There is no alert {number}.")


class CaseworkText(Body):
    text = serializers.CharField(max_length=MAX_NOTE_LENGTH)


class CaseworkReason(Body):
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH)


class CaseAlert(Body):
    alert = AlertIdField()


class AlertIdsField(serializers.ListField):
    """Looked up in one query, and only once their number has been checked."""

    def __init__(self) -> None:
        number = serializers.IntegerField(min_value=1, max_value=limits.MAX_ID)
        super().__init__(child=number, min_length=1, max_length=limits.MAX_ALERTS_AT_ONCE)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        numbers = super().run_validation(data)
        found = Alert.objects.brief().in_bulk(numbers)
        if missing := [number for number in numbers if number not in found]:
            raise serializers.ValidationError(f"There is no alert {missing[0]}.")
        return list(found.values())


class CaseAlerts(Body):
    alerts = AlertIdsField()
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH, required=False, allow_blank=True)


class AlertsDismissal(CaseAlerts):
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH)


class AlertsDecided(Body):
    alerts = serializers.ListField(child=serializers.IntegerField())


class NewCase(CaseAlerts):
    title = serializers.CharField(max_length=limits.MAX_TITLE_LENGTH)


class CaseSignOff(Body):
    outcome = serializers.ChoiceField(Case.Outcome.choices)


class CaseProposal(CaseSignOff):
    conclusion = serializers.CharField(max_length=MAX_NOTE_LENGTH)


class Alerts(Resource[Alert]):
    """What surveillance has found, most severe first. One continuing breach in one class is one alert."""

    roles = write_roles = ANALYSTS
    queryset = selectors.alerts().prefetch_related(NOTES)
    serializer_class = AlertSerializer
    filterset_class = AlertApiFilter
    search_fields = ("summary", "firm__name")
    ordering_fields = ("id", "severity", "began_at", "last_at", "extent")

    @operation()
    def take(self, alert: Alert, data: Data) -> Alert:
        """Make the alert yours."""
        alerts.take(self.user, [alert])
        return self._afresh(alert)

    @operation()
    def release(self, alert: Alert, data: Data) -> Alert:
        """Put a taken alert back in the queue."""
        alerts.release(self.user, [alert])
        return self._afresh(alert)

    @operation(CaseworkText)
    def annotate(self, alert: Alert, data: Data) -> Alert:
        """Add a note."""
        alerts.annotate(self.user, [alert], **data)
        return self._afresh(alert)

    @operation(CaseworkReason)
    def dismiss(self, alert: Alert, data: Data) -> Alert:
        """Settle the alert without a case. The others of its group are not touched."""
        alerts.dismiss(self.user, [alert], **data)
        return self._afresh(alert)

    @operation(CaseAlerts, returns=AlertsDecided, detail=False)
    def take_many(self, data: Data) -> Data:
        """Make all of these alerts yours, or none."""
        alerts.take(self.user, **data)
        return _decided(data)

    @operation(CaseAlerts, returns=AlertsDecided, detail=False)
    def release_many(self, data: Data) -> Data:
        """Put all of these alerts back in the queue, or none."""
        alerts.release(self.user, **data)
        return _decided(data)

    @operation(AlertsDismissal, returns=AlertsDecided, detail=False)
    def dismiss_many(self, data: Data) -> Data:
        """Settle all of these alerts with one reason, or none."""
        alerts.dismiss(self.user, **data)
        return _decided(data)

    def _afresh(self, alert: Alert) -> Alert:
        return self.get_queryset().get(pk=alert.pk)


def _decided(data: Data) -> Data:
    return {"alerts": sorted(alert.pk for alert in data["alerts"])}


class Cases(Resource[Case]):
    """Alerts gathered for investigation. One analyst proposes the outcome, and another signs it off."""

    roles = write_roles = ANALYSTS
    queryset = selectors.cases().prefetch_related(NOTES, Prefetch("alerts", Alert.objects.only("case")))
    serializer_class = CaseSerializer
    filterset_fields = ("status",)
    search_fields = ("title", "conclusion")
    ordering_fields = ("id", "opened_at", "signed_at")

    @creates(NewCase)
    def create(self, data: Data) -> Case:
        """Open a case with its first alerts."""
        return cases.open_case(self.user, **data)

    @operation(CaseAlerts)
    def gather(self, case: Case, data: Data) -> Case:
        """Add waiting alerts."""
        return cases.gather(self.user, case, **data)

    @operation(CaseAlert)
    def remove(self, case: Case, data: Data) -> Case:
        """Return an alert to the queue."""
        return cases.remove(self.user, case, [data["alert"]])

    @operation(CaseAlerts)
    def remove_many(self, case: Case, data: Data) -> Case:
        """Return all of these alerts to the queue, or none."""
        return cases.remove(self.user, case, **data)

    @operation(CaseworkText)
    def annotate(self, case: Case, data: Data) -> Case:
        """Add a note."""
        return cases.annotate(self.user, case, **data)

    @operation(CaseProposal)
    def propose(self, case: Case, data: Data) -> Case:
        """Propose to close the case, or to refer it to the Business Conduct Committee."""
        return cases.propose(self.user, case, **data)

    @operation(CaseSignOff)
    def sign_off(self, case: Case, data: Data) -> Case:
        """Agree to another analyst's proposal, naming the outcome that you agree to."""
        return cases.sign_off(self.user, case, **data)

    @operation(CaseworkReason)
    def send_back(self, case: Case, data: Data) -> Case:
        """Refuse or withdraw the proposal."""
        return cases.send_back(self.user, case, **data)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, **kwargs: str) -> HttpResponse:
        """The case with its evidence."""
        return case_file.download(self.user, self.get_object())
