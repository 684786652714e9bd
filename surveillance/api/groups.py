"""`alert-groups/`."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from exchange.accounts.rest import Body, Resource, operation
from exchange.console.forms import MAX_NOTE_LENGTH
from surveillance import groups, limits
from surveillance.access import ANALYSTS
from surveillance.api.casework import CaseSerializer
from surveillance.api.fields import RootAsClass
from surveillance.filters import GroupFilter
from surveillance.findings import Severity
from surveillance.models import Alert, AlertGroup, Case
from surveillance.services import alerts, cases

Data = dict[str, Any]


class WorstAlert(RootAsClass):
    id = serializers.IntegerField()
    summary = serializers.CharField()

    def to_representation(self, worst: Data) -> Any:
        return worst


class AlertCounts(Body):
    new, taken, in_case = serializers.IntegerField(), serializers.IntegerField(), serializers.IntegerField()
    dismissed, closed, ongoing = serializers.IntegerField(), serializers.IntegerField(), serializers.IntegerField()


class AlertGroupSerializer(serializers.ModelSerializer[AlertGroup]):
    kind = serializers.CharField()
    severity = serializers.SerializerMethodField()
    status = serializers.SerializerMethodField(help_text="That of the alert which has got least far.")
    participant = serializers.CharField(source="code")
    firm = serializers.CharField(source="firm.code", allow_null=True)
    began_at = serializers.DateTimeField()
    alert_count, class_count = serializers.IntegerField(), serializers.IntegerField()
    counts = AlertCounts(source="tally")
    worst = WorstAlert()
    newest = serializers.IntegerField(help_text="The highest id among its alerts.")

    class Meta:
        model = AlertGroup
        fields = [
            *("id", "kind", "title", "rule", "severity", "participant", "firm", "day", "began_at", "status"),
            *("alert_count", "class_count", "counts", "worst", "newest"),
        ]

    def get_severity(self, group: AlertGroup) -> str:
        return Severity(group.severity).name.lower()

    def get_status(self, group: AlertGroup) -> str:
        return groups.status_of(group).value


class GroupPart(Body):
    classes = serializers.ListField(
        child=serializers.CharField(max_length=limits.MAX_CODE_LENGTH),
        min_length=1,
        max_length=limits.MAX_ALERTS_AT_ONCE,
        required=False,
        help_text="Only in these classes.",
    )
    through = serializers.IntegerField(
        min_value=1, max_value=limits.MAX_ID, required=False, help_text="The `newest` that you saw: later alerts wait."
    )
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH, required=False, allow_blank=True)


class GroupDismissal(GroupPart):
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH)


class GroupEscalation(GroupDismissal):
    title = serializers.CharField(max_length=limits.MAX_TITLE_LENGTH, required=False, help_text="Of a new case.")
    case = serializers.IntegerField(min_value=1, max_value=limits.MAX_ID, required=False, help_text="An open case.")

    def validate_case(self, number: int) -> Case:
        if case := Case.objects.filter(pk=number).first():
            return case
        raise serializers.ValidationError(f"There is no case {number}.")


class AlertGroups(Resource[AlertGroup]):
    """One cause each: the alerts of one kind against one participant on one day. `alerts/?group=ID` has the detail."""

    roles = write_roles = ANALYSTS
    queryset = AlertGroup.objects.none()
    serializer_class = AlertGroupSerializer
    filterset_class = GroupFilter
    search_fields = ("code", "firm__name")
    ordering_fields = ("id", "severity", "day", "class_count")

    def get_queryset(self) -> QuerySet[AlertGroup]:
        return groups.every()

    @operation(GroupPart)
    def take(self, group: AlertGroup, data: Data) -> AlertGroup:
        """Make its waiting alerts yours."""
        alerts.take(self.user, _part(group, data), **data)
        return self._afresh(group)

    @operation(GroupPart)
    def release(self, group: AlertGroup, data: Data) -> AlertGroup:
        """Put its taken alerts back in the queue."""
        alerts.release(self.user, _part(group, data, (Alert.Status.TAKEN,)), **data)
        return self._afresh(group)

    @operation(GroupDismissal)
    def dismiss(self, group: AlertGroup, data: Data) -> AlertGroup:
        """Settle its waiting alerts without a case."""
        alerts.dismiss(self.user, _part(group, data), **data)
        return self._afresh(group)

    @operation(GroupEscalation, returns=CaseSerializer)
    def escalate(self, group: AlertGroup, data: Data) -> Case:
        """Put its waiting alerts in an open `case`, or in a new one."""
        return cases.escalate(self.user, _part(group, data), **data)

    def _afresh(self, group: AlertGroup) -> AlertGroup:
        return self.get_queryset().get(pk=group.pk)


def _part(group: AlertGroup, data: Data, statuses: tuple[str, ...] = Alert.WAITING) -> list[Alert]:
    """The alerts that a body names. The fields that name them are taken out of it."""
    return alerts.members(group, statuses, data.pop("classes", None), data.pop("through", None))
