"""floor-requests/: making, previewing and deciding requests to the Floor Officials."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.engine.messages.commands import MAX_CROWD
from exchange.floor import access, checklist, kinds, live_market, selectors, shown
from exchange.floor.api.fields import (
    FloorFill,
    FloorLevel,
    FloorReason,
    class_field,
    price_text,
    symbol_field,
)
from exchange.floor.limits import MAX_CLASSES, MAX_CODE_LENGTH, MAX_REASON_LENGTH
from exchange.floor.models import Decision, FloorRequest, RequestedSeries
from exchange.floor.models.approvals import PRICE_FEED
from exchange.floor.services import class_requests, decisions, requests
from exchange.listings import roots
from exchange.listings.api.fields import NamesClass, Price

Data = dict[str, Any]


class FloorRequestTerms(NamesClass):
    kind = serializers.ChoiceField(kinds.choices())
    class_ = class_field(required=False, help_text="Give this or `classes`.")
    classes = serializers.ListField(
        child=serializers.CharField(max_length=roots.MAX_SYMBOL_LENGTH),
        min_length=1,
        max_length=MAX_CLASSES,
        required=False,
        help_text="Several are each covered whole, and cannot be named for an opening or for `limit_rots`.",
    )
    series = serializers.ListField(
        child=symbol_field(),
        max_length=live_market.MAX_SERIES,
        default=list,
        help_text="Empty: the whole class or, for an opening, every series that qualifies.",
    )
    prices = serializers.DictField(
        child=Price(),
        default=dict,
        help_text="By series, for an opening; null to open with no trade. Left out: the anticipated price.",
    )
    rots = serializers.ListField(
        child=serializers.CharField(max_length=MAX_CODE_LENGTH),
        max_length=MAX_CROWD,
        default=list,
        help_text="For `limit_rots`: those who may still open or increase positions.",
    )

    def validate(self, attrs: Data) -> Data:
        """Leaves either the terms for one `option_class`, or two or more `classes`."""
        if "classes" not in attrs:
            if "option_class" not in attrs:
                raise serializers.ValidationError({"class": "This field is required."}, code="required")
            return attrs
        if "option_class" in attrs:
            raise serializers.ValidationError({"classes": "Give `class` or `classes`, and not both."})
        classes = roots.classes_named(attrs.pop("classes"))
        if len(classes) == 1:
            return attrs | {"option_class": classes[0]}
        for name in ("series", "prices", "rots"):
            if attrs.pop(name):
                raise serializers.ValidationError({name: "A request for many classes covers each of them whole."})
        return attrs | {"classes": classes}


class NewFloorRequest(FloorRequestTerms, FloorReason):
    pass


class FloorConsent(Body):
    seen = serializers.CharField(
        max_length=shown.MAX_TOKEN_LENGTH,
        required=False,
        help_text="`seen` from the preview on which you decided. Left out: the preview of this moment.",
    )


class FloorExemption(FloorConsent, FloorReason):
    pass


class FloorDrop(Body):
    series = serializers.ListField(child=symbol_field(), min_length=1, max_length=live_market.MAX_SERIES)
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH, required=False)


class FloorApproval(FloorConsent):
    drop = serializers.ListField(
        child=symbol_field(),
        max_length=live_market.MAX_SERIES,
        required=False,
        help_text="Drop these series from an opening, and approve the rest.",
    )
    exemption = serializers.CharField(
        max_length=MAX_REASON_LENGTH, required=False, help_text="Also exempt the price, for this reason."
    )
    finding = serializers.BooleanField(default=False, help_text="Also find the price fair and orderly.")


class RequestedSeriesSerializer(serializers.ModelSerializer[RequestedSeries]):
    series = serializers.CharField(source="symbol")
    price = Price(source="price_cents")
    status = serializers.CharField(help_text="`waiting`, `done`, `stale` or `dropped`.")
    dropped_by = serializers.CharField(source="dropped_by.username", allow_null=True)

    class Meta:
        model = RequestedSeries
        fields = (
            *("series", "status", "price", "volume", "outside_range", "outside_band", "note"),
            *("dropped_by", "dropped_at"),
        )


class ShownOpening(Body):
    series = serializers.CharField()
    price = price_text("price_cents")
    volume = serializers.IntegerField()
    outside_range = serializers.BooleanField()
    outside_band = serializers.BooleanField()
    reference = serializers.CharField(allow_null=True, help_text="`away`, `last`, `close`, `closing_quote` or `range`.")
    reference_price = price_text("reference_cents")
    deviation_percent = serializers.FloatField(allow_null=True)
    away_bid, away_ask = price_text("away_bid_cents"), price_text("away_ask_cents")


class ShownPreview(Body):
    effect = serializers.CharField()
    volume = serializers.IntegerField()
    underlying_move_percent = serializers.FloatField(source="move_percent", allow_null=True)
    openings = ShownOpening(source="lines", many=True)


class FloorDecisionSerializer(serializers.ModelSerializer[Decision]):
    user = serializers.CharField(source="user.username")
    kind = serializers.CharField(help_text="`approval`, `concurrence`, `exemption`, `finding` or `refusal`.")
    preview = ShownPreview(allow_null=True, help_text="What it was given on. Null if none was kept.")
    counts = serializers.BooleanField(help_text="False once it has been set aside.")

    class Meta:
        model = Decision
        fields = (
            *("kind", "user", "reason", "at", "preview", "seen_was_sent", "growth_percent"),
            *("counts", "set_aside_at", "set_aside_because"),
        )


class FloorNeed(Body):
    code = serializers.CharField(help_text="`approval`, `concurrence`, `exemption`, `finding` or `answers`.")
    rule = serializers.CharField()
    missing = serializers.IntegerField()


class FloorRequestSerializer(NamesClass, serializers.ModelSerializer[FloorRequest]):
    class_ = serializers.CharField(source="option_class.root", allow_null=True, help_text="Null for many classes.")
    requester = serializers.CharField(
        source="requester.username", default=PRICE_FEED, help_text=f"A username, or `{PRICE_FEED}`."
    )
    classes = serializers.SerializerMethodField(help_text="All that it names. A specialist sees only its own.")
    left_alone = serializers.SerializerMethodField(help_text="Of many classes: why it does not change these.")
    series = RequestedSeriesSerializer(many=True)
    decisions = FloorDecisionSerializer(many=True)
    lacks = serializers.SerializerMethodField()

    class Meta:
        model = FloorRequest
        fields = (
            *("id", "kind", "status", "class_", "series", "rots", "reason", "requester", "lacks", "decisions"),
            *("market_requests", "created_at", "deadline", "executed_at", "closed_at", "outcome"),
            *("classes", "left_alone"),
        )

    def get_classes(self, request: FloorRequest) -> list[str]:
        return access.roots_seen(self.context["request"].user, request)

    def get_left_alone(self, request: FloorRequest) -> dict[str, str]:
        return {root: request.left_alone[root] for root in self.get_classes(request) if root in request.left_alone}

    @extend_schema_field(FloorNeed(many=True))
    def get_lacks(self, request: FloorRequest) -> Any:
        return FloorNeed(checklist.lacking(request), many=True).data


class OpeningPreview(Body):
    series = serializers.CharField(source="trial.series.symbol")
    price = price_text()
    volume = serializers.IntegerField(source="trial.volume")
    fault = serializers.CharField(
        source="trial.fault", help_text="Why it can no longer open as asked; empty if it can."
    )
    range_low, range_high = price_text("trial.row.range_low"), price_text("trial.row.range_high")
    band_low, band_high = price_text("band.low"), price_text("band.high")
    outside_range = serializers.BooleanField(source="trial.series.outside_range")
    outside_band = serializers.BooleanField(source="trial.series.outside_band")
    reference = serializers.CharField(source="line.reference", allow_null=True)
    reference_price = price_text("line.reference_cents")
    deviation_percent = serializers.FloatField(source="line.deviation_percent", allow_null=True)
    away_bid, away_ask = price_text("line.away_bid_cents"), price_text("line.away_ask_cents")
    fills = FloorFill(many=True)
    volume_after = serializers.IntegerField(help_text="What held orders would trade straight after the opening.")
    bids_left = FloorLevel(many=True)
    asks_left = FloorLevel(many=True)


class FloorRequestPreview(Body):
    effect = serializers.CharField()
    classes = serializers.ListField(
        source="classes.changed", child=serializers.CharField(), required=False, help_text="Of many: those it changes."
    )
    left_alone = serializers.DictField(
        source="classes.left_alone", child=serializers.CharField(), required=False, help_text="Why not the others."
    )
    openings = OpeningPreview(many=True, help_text="Every series, the worst deviation first.")
    underlying_move_percent = serializers.FloatField(source="seen.move_percent", allow_null=True)
    seen = serializers.CharField(source="token", help_text="Send it with your consent, to consent to this and no more.")
    fills = FloorFill(many=True, required=False, help_text="Once it has opened: who was filled.")

    def to_representation(self, instance: selectors.RequestPreview) -> Data:
        shown: Data = super().to_representation(instance)
        if instance.fills is None:
            del shown["fills"]
        return shown


class FloorRequestFilter(filters.FilterSet):  # type: ignore[misc]
    class Meta:
        model = FloorRequest
        fields = ["kind", "status"]

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        return {**super().get_filters(), "class": filters.CharFilter(method="naming")}

    def naming(self, found: QuerySet[FloorRequest], name: str, root: str) -> QuerySet[FloorRequest]:
        return found.filter(access.naming(self.request.user, root))


class FloorRequests(Resource[FloorRequest]):
    """Requests to the Floor Officials: the only way to a manual opening, a halt, a delay and the like."""

    roles = access.WATCHERS
    write_roles = access.REQUESTERS
    queryset = FloorRequest.objects.none()
    serializer_class = FloorRequestSerializer
    filterset_class = FloorRequestFilter
    ordering_fields = ["id", "deadline"]

    def get_queryset(self) -> QuerySet[FloorRequest]:
        return access.floor_requests(self.user)

    @creates(NewFloorRequest)
    def create(self, data: Data) -> FloorRequest:
        """Make a request. A `specialist_open` that lacks nothing opens at once, and is approved afterwards."""
        return class_requests.start(self.user, **data) if "classes" in data else requests.start(self.user, **data)

    @operation(FloorRequestTerms, returns=FloorRequestPreview, detail=False)
    def draft(self, data: Data) -> selectors.RequestPreview:
        """What a request would do, without making it."""
        if "classes" in data:
            effect = class_requests.draft(self.user, **data).effect
            return selectors.RequestPreview(effect.text, classes=effect)
        return selectors.draft_preview(self.user, requests.draft(self.user, **data))

    @extend_schema(responses=FloorRequestPreview)
    @action(detail=True)
    def preview(self, request: Request, pk: str) -> Response:
        """What a waiting request would do on the book as it is now."""
        preview = selectors.request_preview(self.user, self.get_object())
        if preview.failure:
            raise preview.failure
        return self.show(preview, using=FloorRequestPreview)

    @operation(FloorApproval, roles=(Role.OFFICIAL,))
    def approve(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Approve as a Floor Official. The last word that a request lacks carries it out."""
        return decisions.approve(self.user, request, **data)

    @operation(FloorDrop, roles=(Role.OFFICIAL,))
    def drop(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Take series out of an opening. The consents already given stand for the rest."""
        return decisions.drop_series(self.user, request, **data)

    @operation(FloorExemption, roles=(Role.OFFICIAL,))
    def exempt(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Exempt a price that is outside the acceptable range or the band of Advice A-12."""
        return decisions.exempt(self.user, request, **data)

    @operation(FloorConsent, roles=(Role.OFFICIAL,))
    def find_fair(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Find the price compatible with a fair and orderly market, after a request for a market."""
        return decisions.find_fair(self.user, request, **data)

    @operation(FloorConsent, roles=(Role.SURVEILLANCE,))
    def concur(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Concur as a Market Surveillance officer (Rule 1047(c))."""
        return decisions.concur(self.user, request, **data)

    @operation(FloorReason, roles=access.DECIDERS)
    def refuse(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Refuse a request. If the specialist has already opened, the trades stand."""
        return decisions.refuse(self.user, request, **data)

    @operation()
    def withdraw(self, request: FloorRequest, data: Data) -> FloorRequest:
        """Withdraw your own request while it waits."""
        return requests.withdraw(self.user, request)
