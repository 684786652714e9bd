"""The state of the market for programs."""

from typing import Any

from django_filters import BooleanFilter, CharFilter, ChoiceFilter, FilterSet
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint, Resource
from exchange.journal import clock
from exchange.journal.models import ClassStatus, ParticipantStatus
from exchange.trading.access import MARKET_STAFF
from floorbook.monitoring import readings
from floorbook.monitoring.parts import parts
from floorbook.overview import classes, progress, quoting

MAX_STOPPED = 100


class TimeInMs(serializers.DateTimeField):
    def to_representation(self, value: Any) -> str:
        return clock.to_text(value)


class OfClass(serializers.ModelSerializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {"class": serializers.CharField(source="root"), **super().get_fields()}


class CountsByState(Body):
    total = serializers.IntegerField()
    halted = serializers.IntegerField()
    stuck = serializers.IntegerField(help_text="Not open, although the underlying is.")
    waiting = serializers.IntegerField(help_text="For the underlying.")
    open = serializers.IntegerField()
    closed = serializers.IntegerField()


class ManualQueueTotals(Body):
    orders = serializers.IntegerField(source="manual_orders")
    classes = serializers.IntegerField(source="queued_classes")
    since = TimeInMs(source="manual_since_ms", allow_null=True, help_text="When the oldest order joined.")


class StoppedParticipant(Body):
    participant = serializers.CharField()
    name = serializers.CharField()
    classes = serializers.IntegerField(help_text="In which it has stopped: the sum of the next three.")
    killed = serializers.IntegerField()
    tripped = serializers.IntegerField()
    short = serializers.IntegerField()


class ProgressPoint(Body):
    at = TimeInMs(source="at_ms")
    open = serializers.IntegerField()
    waiting = serializers.IntegerField()
    stuck = serializers.IntegerField()
    halted = serializers.IntegerField()


class ProgressOfOpening(Body):
    began_at = TimeInMs(source="began_ms")
    points = ProgressPoint(many=True, help_text="Series in each state, at under 100 times around the opening.")


class PartHealth(Body):
    name = serializers.CharField()
    state = serializers.CharField(help_text="`working`, `behind`, `down` or `unknown`.")
    detail = serializers.CharField(source="what")
    since = serializers.DateTimeField(allow_null=True)


class StateOfMarket(Body):
    classes = CountsByState(source="totals.classes")
    series = CountsByState(source="totals.series")
    customer_contracts = serializers.IntegerField(
        source="totals.customer_contracts", help_text="In customers' orders for series that are not open."
    )
    manual_queue = ManualQueueTotals(source="totals")
    stopped_count = serializers.IntegerField(help_text="Participants that have stopped quoting in some class.")
    stopped = StoppedParticipant(many=True, help_text=f"The {MAX_STOPPED} of them with the most such classes.")
    opening = ProgressOfOpening(allow_null=True, help_text="Null until a class begins to open today.")
    health = PartHealth(many=True, help_text="Empty while a part has yet to give its first reading.")


class MarketState(Endpoint[ClassStatus]):
    """The whole market at a glance: its classes and series by state, who has stopped quoting, and its health."""

    roles = MARKET_STAFF
    serializer_class = StateOfMarket

    def get(self, request: Request) -> Response:
        picture, stopped = readings.glance(), quoting.by_participant()
        return self.show(
            {
                "totals": classes.Totals(),
                "stopped_count": len(stopped),
                "stopped": stopped[:MAX_STOPPED],
                "opening": progress.of_today(),
                "health": parts(picture) if picture else [],
            }
        )


class StatusOfClass(OfClass):
    name = serializers.CharField(allow_null=True)
    state = serializers.CharField(help_text="The first that any series is in: halted, stuck, waiting, open, closed.")
    reasons = serializers.DictField(child=serializers.IntegerField(), help_text="The unopened series, by why.")
    triggered_at = TimeInMs(source="triggered_ms", allow_null=True, help_text="When it began to open.")
    manual_since = TimeInMs(source="manual_since_ms", allow_null=True)
    disengaged_until = TimeInMs(source="disengaged_until_ms", allow_null=True)

    class Meta:
        model = ClassStatus
        exclude = ["root", "triggered_ms", "manual_since_ms", "disengaged_until_ms"]


class StatusFilter(FilterSet):  # type: ignore[misc]
    state = ChoiceFilter(choices=ClassStatus.State.choices)
    specialist = CharFilter()
    queued = BooleanFilter("manual_since_ms", "isnull", exclude=True, label="Has orders in its manual queue")


class ClassStatuses(Resource[ClassStatus]):
    """Each class as its runner last stored it."""

    roles = MARKET_STAFF
    queryset = classes.statuses()
    serializer_class = StatusOfClass
    filterset_class = StatusFilter
    search_fields = ("root", "name")
    ordering_fields = ("stuck", "halted", "customer_contracts", "manual_orders", "volume")


class StandingInClass(OfClass):
    standing = serializers.CharField(help_text="The first that is true: killed, tripped, short, met, not_due.")

    class Meta:
        model = ParticipantStatus
        exclude = ["id", "root"]


class Standings(mixins.ListModelMixin, Endpoint[ParticipantStatus]):
    """Where each participant stands against its quoting duty and its risk limits, class by class."""

    roles = MARKET_STAFF
    queryset = quoting.standings()
    serializer_class = StandingInClass
    filterset_class = quoting.StandingFilter
    search_fields = ("participant", "root")
    ordering_fields = ("participant", "quoted", "required", "locked")

    def get(self, request: Request) -> Response:
        return self.list(request)
