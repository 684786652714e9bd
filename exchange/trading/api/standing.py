from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_serializer
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Endpoint
from exchange.journal.models import ParticipantStatus
from exchange.trading import entry
from exchange.trading.api.common import WithClass
from exchange.trading.filters import ApiStandingFilters
from exchange.trading.selectors import standing


class NullIfBlank(serializers.CharField):
    def get_attribute(self, instance: Any) -> Any:
        return super().get_attribute(instance) or None


@extend_schema_serializer(component_name="Seat")  # Its name in version 1 of the API.
class StandingSerializer(WithClass):
    class_ = serializers.CharField()
    role = serializers.CharField()
    location = NullIfBlank()
    open = serializers.IntegerField(help_text="Series that are open.")
    quoted = serializers.IntegerField(help_text="Of those, the ones with your two-sided quote.")
    required = serializers.IntegerField()  # type: ignore[assignment]
    required_percent = serializers.IntegerField(allow_null=True)
    met = serializers.BooleanField(allow_null=True)
    tripped = NullIfBlank(allow_null=True, help_text="The risk limit that tripped, until you re-enter.")
    killed = serializers.BooleanField()
    locked = serializers.IntegerField(help_text="Series in which your quote is in a counting period.")


class DeskTotals(Body):
    classes = serializers.IntegerField(help_text="The sum of short, met and not_due.")
    attention = serializers.IntegerField(help_text="Classes that are tripped, locked, killed or short.")
    tripped = serializers.IntegerField()
    locked = serializers.IntegerField()
    killed = serializers.IntegerField()
    short = serializers.IntegerField()
    met = serializers.IntegerField()
    not_due = serializers.IntegerField(help_text="No series is open, or you have no duty.")


class Desk(mixins.ListModelMixin, Endpoint[ParticipantStatus]):
    roles = TRADERS
    queryset = ParticipantStatus.objects.none()
    serializer_class = StandingSerializer
    filterset_class = ApiStandingFilters
    search_fields = ("root",)
    ordering_fields = ("urgency", "open", "quoted", "missing", "locked")

    def get_queryset(self) -> QuerySet[ParticipantStatus]:
        return standing.listed(entry.participant_of(self.user).code).order_by("root")

    def filter_queryset(self, queryset: QuerySet[Any, Any]) -> QuerySet[Any, Any]:
        rows = super().filter_queryset(queryset)
        return rows.order_by(*(key for key in rows.query.order_by if key != "pk"), "root")  # Equals come by name.

    def get(self, request: Request) -> Response:
        """Each of your classes: the quoting duty, and what holds you out. `ordering=urgency` puts the worst first."""
        return self.list(request)


class Totals(Endpoint[Any]):
    roles = TRADERS
    serializer_class = DeskTotals

    def get(self, request: Request) -> Response:
        """How many of your classes are in each condition."""
        return self.show(standing.totals(entry.participant_of(self.user).code))
