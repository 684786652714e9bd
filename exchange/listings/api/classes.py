"""`classes/` and `series/`."""

from datetime import date
from typing import Any

import django_filters
from django import forms
from django.db.models import DateField, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.bulk import MAX_ROWS
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import INCREMENTS
from exchange.listings import expiries, roots, selectors, services
from exchange.listings.api.fields import NamesClass, Price, Root, Strict, Symbol
from exchange.listings.api.programmes import ProgrammeTerms
from exchange.listings.models import (
    MIN_WEIGHT,
    WEIGHT_DIGITS,
    WEIGHT_PLACES,
    CrowdArea,
    IndexComponent,
    OptionClass,
    Series,
)
from exchange.listings.services import programmes
from exchange.listings.services.underlyings import MAX_COMPONENTS, SOURCES


class UnderlyingSerializer(Body):
    prev_close = Price(source="underlying_close_cents")
    open = Price(source="underlying_open_cents")
    last = Price(source="underlying_last_cents")
    opened_at = serializers.DateTimeField(source="underlying_opened_at", allow_null=True)
    percent_opened = serializers.IntegerField()


class OptionClassSerializer(serializers.ModelSerializer[OptionClass]):
    crowd_area = serializers.CharField(allow_null=True)
    params = serializers.DictField(source="params_in_force", help_text="As listed and as changed by circular.")
    underlying = UnderlyingSerializer(source="*")
    series_count = serializers.IntegerField()
    programme = ProgrammeTerms(allow_null=True, help_text="Null unless it lists by rule.")

    class Meta:
        model = OptionClass
        fields = (
            *("root", "name", "kind", "crowd_area", "streaming", "streaming_since", "params", "series_count"),
            *("scheduled", "phase", "day_started_at", "closes_at", "day_ended_at", "underlying", "programme"),
        )


class ClassChange(Body):
    name = serializers.CharField(max_length=max_length(OptionClass, "name"), required=False, allow_blank=True)
    crowd_area = serializers.SlugRelatedField("name", queryset=CrowdArea.objects.all(), required=False, allow_null=True)
    scheduled = serializers.BooleanField(required=False, help_text="Whether the calendar starts and ends its day.")


class NewClass(ClassChange):
    root = Root()  # type: ignore[assignment]  # The metaclass moves it out of Field.root's way.
    kind = serializers.ChoiceField(OptionClass.Kind.choices, default=OptionClass.Kind.EQUITY)
    increments = serializers.ChoiceField(list(INCREMENTS), default="standard")
    streaming = serializers.BooleanField(default=True)
    underlying_prev_close = Price(source="underlying_close_cents")
    price = Price(help_text="The underlying's close. With it the class lists by rule, and gets its series at once.")
    programme = ProgrammeTerms(required=False, help_text="The terms on which it lists by rule.")


class ComponentSerializer(Strict, serializers.ModelSerializer[IndexComponent]):
    weight = serializers.DecimalField(WEIGHT_DIGITS, WEIGHT_PLACES, min_value=MIN_WEIGHT, normalize_output=True)

    class Meta:
        model = IndexComponent
        fields = ("symbol", "weight", "opened_at")
        read_only_fields = ("opened_at",)


class Components(Body):
    components = serializers.ListField(child=ComponentSerializer(), max_length=MAX_COMPONENTS)


class UnwantedSeries(Body):
    symbols = serializers.ListField(child=Symbol(), min_length=1, max_length=MAX_ROWS)


class SeriesDelisted(Body):
    delisted = serializers.IntegerField(help_text="How many of them were still listed.")


class Classes(Resource[OptionClass]):
    """Option classes, by root."""

    roles = EVERYONE
    write_roles = (Role.OPERATOR,)
    serializer_class = OptionClassSerializer
    queryset = selectors.classes()
    lookup_field = "root"
    lookup_value_regex = symbols.ROOT.pattern
    filterset_fields = ("kind", "streaming", "phase", "scheduled")
    search_fields = ("root", "name")
    ordering_fields = ("root", "name", "series_count")

    def _fresh(self, option_class: OptionClass) -> OptionClass:
        return self.get_queryset().get(pk=option_class.pk)

    @creates(NewClass)
    def create(self, data: dict[str, Any]) -> OptionClass:
        """List a class. Afterwards its parameters change only by circular."""
        params = {name: data.pop(name) for name in ("increments", "streaming")}
        price_cents, terms = data.pop("price", None), data.pop("programme", None)
        if price_cents is None and terms is None:
            return self._fresh(services.list_class(self.user, params=params, **data))
        close_cents = data.pop("underlying_close_cents", None)
        if price_cents and close_cents and price_cents != close_cents:
            raise Refusal("invalid", "Give the price once: it is the underlying's previous close.", field="price")
        new = services.NewClass(params=params, underlying_close_cents=price_cents or close_cents, **data)
        return self._fresh(programmes.list_from_prices(self.user, [new], **terms or {})[0].option_class)

    @operation(ClassChange)
    def change(self, option_class: OptionClass, data: dict[str, Any]) -> OptionClass:
        """Rename it, move it to a Crowd Area, or take it on or off the calendar."""
        return services.update_class(self.user, option_class, **data)

    @operation()
    def start_day(self, option_class: OptionClass, data: dict[str, Any]) -> OptionClass:
        """Begin the Pre-Opening Phase by hand."""
        services.start_day(self.user, option_class)
        return self._fresh(option_class)

    @operation()
    def end_day(self, option_class: OptionClass, data: dict[str, Any]) -> OptionClass:
        """Close by hand: quotes and day orders go, and expired series are delisted."""
        services.end_day(self.user, option_class)
        return self._fresh(option_class)

    @operation(UnwantedSeries, returns=SeriesDelisted)
    def delist_series(self, option_class: OptionClass, data: dict[str, Any]) -> dict[str, Any]:
        """Take many of its series off the market, with their orders and quotes. An unknown symbol refuses them all."""
        known = option_class.series.filter(symbol__in=data["symbols"]).values_list("symbol", flat=True)
        if unknown := sorted(set(data["symbols"]).difference(known)):
            raise Refusal("invalid", f"{unknown[0]} is not a series of {option_class}.", field="symbols")
        return {"delisted": services.delist_series(self.user, option_class, data["symbols"])}

    @extend_schema(responses=Components)
    @action(detail=True)
    def components(self, request: Request, root: str) -> Response:
        """An index's components, their weights, and when each opened today."""
        return self.show({"components": self.get_object().components.all()}, using=Components)

    @operation(Components, roles=SOURCES, returns=Components)
    def set_components(self, option_class: OptionClass, data: dict[str, Any]) -> dict[str, Any]:
        """Replace an index's components. Weights are in any one unit."""
        weights = {each["symbol"]: each["weight"] for each in data["components"]}
        if len(weights) < len(data["components"]):
            raise Refusal("invalid", "A component is named twice.", field="components")
        services.set_components(self.user, option_class, weights)
        return {"components": option_class.components.all()}


class SeriesSerializer(NamesClass, serializers.ModelSerializer[Series]):
    class_ = serializers.CharField(source="option_class.root")
    strike = serializers.CharField(source="strike_text")
    prev_close = Price(source="prev_close_cents")
    closing_bid = Price(source="closing_bid_cents")
    closing_ask = Price(source="closing_ask_cents")

    class Meta:
        model = Series
        fields = ("symbol", "class_", "expiry", "right", "strike", "prev_close", "closing_bid", "closing_ask", "listed")


class NewSeries(Body):
    symbol = Symbol()
    prev_close = Price(source="prev_close_cents")
    closing_bid = Price(source="closing_bid_cents", zero=True)
    closing_ask = Price(source="closing_ask_cents")


class _ExpiryField(forms.DateField):
    default_error_messages = {"invalid": expiries.FAULT}

    def to_python(self, value: Any) -> date | None:
        return expiries.day_of(value) or super().to_python(value)


class _ExpiryFilter(django_filters.DateFilter):  # type: ignore[misc]
    field_class = _ExpiryField


class SeriesFilter(django_filters.FilterSet):  # type: ignore[misc]
    listed = django_filters.BooleanFilter(help_text="Only listed series are shown, unless this is false.")

    class Meta:
        model = Series
        fields = {"expiry": ["exact", "gte", "lte"], "right": ["exact"], "strike": ["exact", "gte", "lte"]}
        filter_overrides = {DateField: {"filter_class": _ExpiryFilter}}


SeriesFilter.base_filters["class"] = django_filters.CharFilter("option_class__root")


class SeriesResource(Resource[Series]):
    """Series, by compact OSI symbol."""

    roles = EVERYONE
    write_roles = (Role.OPERATOR,)
    serializer_class = SeriesSerializer
    queryset = Series.objects.select_related("option_class")
    lookup_field = "symbol"
    lookup_value_regex = f"{symbols.ROOT.pattern}[A-Z0-9]{{{symbols.SUFFIX_LENGTH}}}"
    filterset_class = SeriesFilter
    search_fields = ("symbol",)
    ordering_fields = ("symbol", "expiry", "strike")

    def get_queryset(self) -> QuerySet[Series]:
        everything = self.detail or "listed" in self.request.query_params
        return super().get_queryset() if everything else super().get_queryset().filter(listed=True)

    @creates(NewSeries)
    def create(self, data: dict[str, Any]) -> Series:
        """List one series in a listed class. For many, post a file to `chains/`."""
        [option_class] = roots.classes_named([symbols.root_of(data["symbol"])], "symbol")
        if services.list_series(self.user, option_class, [services.NewSeries(**data)]):
            return self.get_queryset().get(symbol=data["symbol"])
        raise Refusal("already_listed", f"{data['symbol']} is already listed.", field="symbol", status=409)

    @operation()
    def delist(self, series: Series, data: dict[str, Any]) -> Series:
        """Take it off the market, with its orders and quotes."""
        services.delist_series(self.user, series.option_class, [series.symbol])
        series.refresh_from_db()
        return series
