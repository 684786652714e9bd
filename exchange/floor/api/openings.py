"""openings/ and posts/: the engine's view of a class for the floor, and the specialist's actions on it."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django_filters import FilterSet
from django_filters.utils import translate_validation
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint, Resource, creates, operation
from exchange.console.api import Paging
from exchange.console.search import MAX_LENGTH
from exchange.engine.messages import wire
from exchange.floor import access, live_market, selectors
from exchange.floor.api.fields import ClassFilter, FloorLevel, PriceText, class_field, price_text, symbol_field
from exchange.floor.explanations import UNOPENED_REASONS
from exchange.floor.filters import OpeningFilter, PostFilter
from exchange.floor.limits import MAX_CODE_LENGTH, MAX_REASON_LENGTH
from exchange.floor.models import UnderlyingReport
from exchange.floor.selectors import stuck
from exchange.floor.services import post
from exchange.journal.models import ClassStatus
from exchange.listings.api.fields import NamesClass
from exchange.listings.models import OptionClass

Data = dict[str, Any]


class OpeningProgress(NamesClass):
    class_ = serializers.CharField(source="root")
    open = serializers.IntegerField()
    total = serializers.IntegerField(source="series")
    unopened = serializers.IntegerField()
    reasons = serializers.DictField(child=serializers.IntegerField())
    triggered = serializers.SerializerMethodField()
    underlying_percent = serializers.IntegerField()

    def get_triggered(self, status: ClassStatus) -> bool:
        return status.triggered_ms is not None


class OpeningImbalance(Body):
    side = serializers.CharField()
    size = serializers.IntegerField()


class MustAct(Body):
    participant = serializers.CharField(source="duty.participant")
    is_specialist = serializers.BooleanField(source="duty.is_specialist")
    task = serializers.CharField(source="duty.task")
    rule = serializers.CharField(source="duty.rule")
    prompted_at = serializers.DateTimeField(source="prompted.at", allow_null=True)
    seen_at = serializers.DateTimeField(source="prompted.seen_at", allow_null=True)


class UnopenedSeries(Body):
    series = serializers.CharField(source="row.series")
    state = serializers.CharField(source="row.state")
    reason = serializers.CharField(source="row.reason")
    explanation = serializers.CharField()
    rule = serializers.CharField()
    waiting_since_ms = serializers.IntegerField()
    customer_contracts = serializers.IntegerField()
    quoting = serializers.ListField(child=serializers.CharField(), allow_null=True)
    not_quoting = serializers.ListField(child=serializers.CharField(), allow_null=True)
    price = price_text(source="row.price")
    size = serializers.IntegerField(source="row.size")
    imbalance = OpeningImbalance(source="row.imbalance", allow_null=True)
    range_low, range_high = price_text("row.range_low"), price_text("row.range_high")
    band_low, band_high = price_text("band.low"), price_text("band.high")
    opening_kind = serializers.CharField(allow_null=True, help_text="The kind of floor request that could open it.")
    floor_request = serializers.IntegerField(allow_null=True)
    market_request = serializers.IntegerField(allow_null=True)
    must_act = MustAct(many=True, help_text="A market maker is shown only its own part.")


class ClassOpening(NamesClass):
    class_ = serializers.CharField(source="option_class.root")
    open = serializers.IntegerField()
    total = serializers.IntegerField(source="summary.series_count")
    unopened = serializers.IntegerField(source="unopened.count")
    reasons = serializers.DictField(source="unopened.reasons", child=serializers.IntegerField())
    triggered = serializers.BooleanField(source="summary.triggered")
    underlying_percent = serializers.IntegerField(source="summary.underlying_percent")
    series = UnopenedSeries(
        many=True, help_text=f"At most {live_market.MAX_SERIES}: first by customer contracts, then the imbalances."
    )


class OpeningCurvePoint(Body):
    low, high = PriceText(), PriceText()
    demand, supply, volume = serializers.IntegerField(), serializers.IntegerField(), serializers.IntegerField()
    clean = serializers.BooleanField(help_text="It fills every market order and all better-priced interest.")


class WireForm(serializers.DictField):
    """One of the engine's messages, whole."""

    def to_representation(self, value: Any) -> Data:
        return wire.dump(value)


class SeriesOpening(UnopenedSeries):
    market_buys = serializers.IntegerField(source="row.market_buys")
    market_sells = serializers.IntegerField(source="row.market_sells")
    bids, asks = FloorLevel(source="row.bids", many=True), FloorLevel(source="row.asks", many=True)
    curve = OpeningCurvePoint(source="row.curve", many=True)
    why = WireForm(allow_null=True, help_text="The candidates that were ranked, and what decided.")


class Rotation(Body):
    series = serializers.ListField(child=symbol_field(), min_length=1, max_length=live_market.MAX_SERIES)


class OpeningQuery(Body):
    state = serializers.ChoiceField(ClassStatus.State.values, required=False)
    reason = serializers.ChoiceField(list(UNOPENED_REASONS), required=False)
    customers = serializers.BooleanField(required=False, help_text="Whether any customer's order is waiting.")


def _narrowed(filterset: FilterSet) -> QuerySet[ClassStatus]:
    if not filterset.is_valid():
        raise translate_validation(filterset.errors)
    classes: QuerySet[ClassStatus] = filterset.qs
    return classes


class ClassEndpoint(viewsets.ViewSetMixin, Endpoint[OptionClass]):
    queryset = OptionClass.objects.all()
    lookup_field = "root"
    pagination_class: type[Paging] | None = None
    filter_backends = ()


class Openings(ClassEndpoint):
    """The opening monitor. A specialist sees its own classes."""

    roles = access.WATCHERS
    write_roles = (Role.SPECIALIST,)
    serializer_class = ClassOpening

    @extend_schema(responses=OpeningProgress(many=True), parameters=[OpeningQuery])
    def list(self, request: Request) -> Response:
        """Every class, by the customer contracts waiting and then by the series stuck."""
        classes = _narrowed(OpeningFilter(request.query_params, selectors.classes.openings(self.user)))
        return Response(OpeningProgress(classes, many=True).data)

    def retrieve(self, request: Request, root: str) -> Response:
        return self.show(selectors.class_opening(self.user, self.get_object()))

    @operation()
    def engage(self, option_class: OptionClass, data: Data) -> selectors.ClassOpening:
        """Engage an index's opening, once half of its value has opened."""
        post.engage_opening(self.user, option_class)
        return selectors.class_opening(self.user, option_class)

    @operation(Rotation)
    def start_rotation(self, option_class: OptionClass, data: Data) -> selectors.ClassOpening:
        """Take series out of the automatic opening, to open them by hand."""
        post.start_rotation(self.user, option_class, **data)
        return selectors.class_opening(self.user, option_class)


class ImbalanceQuery(Body):
    q = serializers.CharField(required=False, max_length=MAX_LENGTH, help_text="A class, or a specialist's code.")


class MarketImbalances(Body):
    count = serializers.IntegerField(help_text="In the whole market.")
    series = UnopenedSeries(
        many=True, help_text=f"Those of at most {stuck.MAX_CLASSES} classes, by customer contracts."
    )
    unanswered = serializers.ListField(child=serializers.CharField(), help_text="Classes whose partition is down.")


class Imbalances(Endpoint[OptionClass]):
    """The series that an imbalance keeps shut, with who must act. A specialist sees its own classes."""

    roles = access.WATCHERS
    serializer_class = MarketImbalances

    @extend_schema(parameters=[ImbalanceQuery])
    def get(self, request: Request) -> Response:
        query = ImbalanceQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        if not (word := query.validated_data.get("q", "").upper()):
            return self.show(stuck.imbalances(self.user))
        found = stuck.imbalances(self.user, [word])
        return self.show(replace(found, series=[s for s in found.series if word in (s.root, s.summary.specialist)]))


class OpeningBook(Endpoint[OptionClass]):
    """A series' pre-opening book, curves and anticipated price, for staff and those assigned in its class."""

    roles = access.MAKERS_AND_STAFF
    serializer_class = SeriesOpening

    def get(self, request: Request, symbol: str) -> Response:
        option_class = live_market.class_of(symbol)
        return self.show(selectors.opening(self.user, option_class, live_market.summary(option_class), symbol))


class CrowdMember(Body):
    participant = serializers.CharField(source="row.participant")
    role = serializers.CharField(source="row.role")
    location = serializers.CharField(source="row.location")
    visiting = serializers.BooleanField(source="row.visiting")


class PostState(NamesClass):
    class_ = serializers.CharField(source="summary.root")
    specialist = serializers.CharField(source="summary.specialist", allow_null=True)
    streaming = serializers.BooleanField(source="params.streaming")
    auto_execution = serializers.BooleanField(source="params.auto_execution")
    disengaged = serializers.BooleanField(source="summary.disengaged")
    disengaged_until_ms = serializers.IntegerField(source="summary.disengaged_until_ms", allow_null=True)
    wheel = serializers.ListField(source="summary.wheel", child=serializers.CharField())
    permitted_rots = serializers.ListField(
        source="summary.permitted_rots", child=serializers.CharField(), allow_null=True
    )
    crowd = CrowdMember(many=True, help_text="Those who stand in the crowd.")


class PostStatus(NamesClass):
    class_ = serializers.CharField(source="root")
    specialist = serializers.CharField(help_text="Empty if it has none.")
    streaming = serializers.BooleanField()
    auto_execution = serializers.BooleanField()
    disengaged = serializers.BooleanField()
    restricted = serializers.BooleanField(help_text="The officials have limited its ROTs.")
    manual_orders = serializers.IntegerField()
    manual_since_ms = serializers.IntegerField(allow_null=True, help_text="When the oldest joined the queue.")


class PostQuery(Body):
    show = serializers.ChoiceField(list(selectors.classes.AT_A_POST), required=False)
    streaming = serializers.BooleanField(required=False)


class WheelSignOn(Body):
    on = serializers.BooleanField()
    participant = serializers.CharField(
        max_length=MAX_CODE_LENGTH, required=False, help_text="For the specialist: which ROT."
    )


class BookSweep(Body):
    series = symbol_field(source="symbol")


class Posts(ClassEndpoint):
    """What anyone standing at a class's post can see: the crowd, the Wheel, and whether execution is automatic."""

    roles = access.TRADERS_AND_STAFF
    write_roles = (Role.SPECIALIST, Role.MARKET_MAKER)
    serializer_class = PostState
    pagination_class = Paging

    @extend_schema(responses=PostStatus(many=True), parameters=[PostQuery])
    def list(self, request: Request) -> Response:
        """A specialist's own classes, or all for staff. Those with a manual queue come first, oldest first."""
        classes, paging = _narrowed(PostFilter(request.query_params, selectors.classes.posts(self.user))), Paging()
        return paging.get_paginated_response(PostStatus(paging.paginate_queryset(classes, request), many=True).data)

    def retrieve(self, request: Request, root: str) -> Response:
        return self.show(selectors.post_state(self.get_object()))

    @operation(WheelSignOn)
    def wheel(self, option_class: OptionClass, data: Data) -> selectors.Post:
        """Sign an ROT on to the Wheel of a non-streaming class, or off it."""
        post.set_wheel(self.user, option_class, **data)
        return selectors.post_state(option_class)

    @operation(BookSweep)
    def sweep(self, option_class: OptionClass, data: Data) -> selectors.Post:
        """Start Book Sweep by hand in one series."""
        post.sweep(self.user, option_class, **data)
        return selectors.post_state(option_class)


class NewUnderlyingReport(NamesClass):
    class_ = class_field()
    note = serializers.CharField(max_length=MAX_REASON_LENGTH, required=False, allow_blank=True)


class UnderlyingReportSerializer(NamesClass, serializers.ModelSerializer[UnderlyingReport]):
    class_ = serializers.CharField(source="option_class.root")
    reporter = serializers.CharField(source="reporter.username")

    class Meta:
        model = UnderlyingReport
        fields = ["id", "class_", "day", "reporter", "note", "created_at"]


class UnderlyingReportFilter(ClassFilter):
    class Meta:
        model = UnderlyingReport
        fields = ["day"]


class UnderlyingReports(Resource[UnderlyingReport]):
    """Specialists' reports of an underlying that has not opened (Rule 1047 Commentary .02)."""

    roles = access.WATCHERS
    write_roles = (Role.SPECIALIST,)
    queryset = UnderlyingReport.objects.none()
    serializer_class = UnderlyingReportSerializer
    filterset_class = UnderlyingReportFilter

    def get_queryset(self) -> QuerySet[UnderlyingReport]:
        return access.underlying_reports(self.user)

    @creates(NewUnderlyingReport)
    def create(self, data: Data) -> UnderlyingReport:
        """Tell Market Surveillance that your class's underlying has not opened. One report is kept for the day."""
        return post.report_underlying(self.user, **data)
