"""`programmes/` and `series-additions/`: listing by rule."""

from collections.abc import Iterable, Sequence
from typing import Any

import django_filters
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint, Resource, operation
from exchange.console.bulk import BulkAction
from exchange.console.errors import Refusal
from exchange.console.forms import MAX_NOTE_LENGTH
from exchange.console.limits import max_length
from exchange.engine.messages import symbols
from exchange.listings import roots, services
from exchange.listings.api.fields import NamesClass, Price, Root, Strict
from exchange.listings.models import Addition, OptionClass, Programme
from exchange.listings.programme import actions, outlook, rule
from exchange.listings.services import programmes


class ProgrammeTerms(Strict):
    """A term that is left out stays as it is, or at first takes its default."""

    cycle = serializers.ChoiceField(list(rule.CYCLES), required=False, help_text="At first `march`.")
    weeklies = serializers.IntegerField(min_value=0, max_value=rule.MAX_WEEKLIES, required=False)
    strike_interval = serializers.ChoiceField(
        list(rule.STRIKE_INTERVALS), required=False, help_text="`standard` is $2.50, $5 and $10; `dollar` is $1."
    )
    strikes_each_side = serializers.IntegerField(
        min_value=rule.MIN_STRIKES_EACH_SIDE, max_value=rule.MAX_STRIKES_EACH_SIDE, required=False
    )


class ProgrammeSerializer(NamesClass, ProgrammeTerms):
    class_ = serializers.CharField(source="option_class.root")
    price = Price(source="price_cents", help_text="What it last listed around.")
    ran_on = serializers.DateField(allow_null=True)


class ProgrammeClasses(Body):
    classes = serializers.ListField(child=Root(), min_length=1, max_length=roots.MAX_ROOTS, required=False)
    all = serializers.BooleanField(default=False, help_text="Every class, in place of `classes`.")
    dry_run = serializers.BooleanField(default=False, help_text="Say what would be done, and do nothing.")


class ProgrammeStop(ProgrammeClasses):
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH, default="", allow_blank=True)


class ProgrammeSet(ProgrammeStop, ProgrammeTerms):
    list_now = serializers.BooleanField(default=True, help_text="If false, each class waits for its next day.")


class ProgrammeEffect(NamesClass):
    class_ = serializers.CharField(source="root")
    change = serializers.CharField(help_text="What happens in the class, or why nothing does.")
    detail = serializers.CharField()
    skipped = serializers.BooleanField()


class ProgrammesChanged(Body):
    dry_run = serializers.BooleanField()
    changed = serializers.IntegerField()
    effects = ProgrammeEffect(many=True)


class PricedClass(Strict):
    root = Root()  # type: ignore[assignment]  # The metaclass moves it out of Field.root's way.
    price = Price(source="underlying_close_cents", required=True, allow_null=False)
    name = serializers.CharField(max_length=max_length(OptionClass, "name"), required=False, allow_blank=True)


class PricedClasses(ProgrammeTerms):
    classes = serializers.ListField(child=PricedClass(), min_length=1, max_length=roots.MAX_ROOTS)
    dry_run = serializers.BooleanField(default=False, help_text="Say what would be listed, and list nothing.")


class ClassOutlook(NamesClass):
    class_ = serializers.CharField(source="root")
    day = serializers.DateField(help_text="The session before which this happens.")
    price = Price(source="price_cents")
    exception = serializers.CharField(source="trouble", help_text="doubted, no_price, full, runs_out, or empty.")
    added = serializers.IntegerField()
    strikes = serializers.ListField(child=serializers.CharField(), help_text="Those of the series that are added.")
    new_expiries = serializers.ListField(source="plan.new_expiries", child=serializers.DateField())
    expiring = serializers.IntegerField()
    last_expiries = serializers.ListField(child=serializers.DateField(), help_text="Those of the series that expire.")
    series_after = serializers.IntegerField()


class SeriesChange(Body):
    symbol = serializers.CharField()
    change = serializers.CharField(help_text="added or expiring.")


class SeriesOutlook(ClassOutlook):
    series = SeriesChange(source="changes", many=True)


class ClassesPriced(Body):
    dry_run = serializers.BooleanField()
    classes = ClassOutlook(many=True)


class Programmes(Resource[Programme]):
    """The listing programmes, by root. A class that is listed by hand has none."""

    roles = EVERYONE
    write_roles = (Role.OPERATOR,)
    serializer_class = ProgrammeSerializer
    queryset = Programme.objects.select_related("option_class").order_by("option_class__root")
    lookup_field = "option_class__root"
    lookup_url_kwarg = "root"
    lookup_value_regex = symbols.ROOT.pattern
    search_fields = ("option_class__root",)

    def _act(self, action: BulkAction, rows: Sequence[Any], data: dict[str, Any]) -> dict[str, Any]:
        planned = list(action.plan(self.user, list(rows), data))
        changing = [row for row, effect in planned if not effect.skipped]
        if changing and not data["dry_run"]:
            action.perform(self.user, changing, data)
        effects = [{"root": row.root, **vars(effect)} for row, effect in planned]
        return {"dry_run": data["dry_run"], "changed": len(changing), "effects": effects}

    @operation(ProgrammeSet, returns=ProgrammesChanged, detail=False)
    def set(self, data: dict[str, Any]) -> dict[str, Any]:
        """Put classes on a programme, or change its terms, and list what is then missing."""
        return self._act(actions.FOLLOW, _named(data), data | {"when": "now" if data["list_now"] else "later"})

    @operation(ProgrammeStop, returns=ProgrammesChanged, detail=False)
    def stop(self, data: dict[str, Any]) -> dict[str, Any]:
        """Take classes off their programmes. What is listed stays until it expires."""
        return self._act(actions.STOP, _named(data), data)

    @operation(ProgrammeClasses, returns=ProgrammesChanged, detail=False)
    def list_now(self, data: dict[str, Any]) -> dict[str, Any]:
        """List tomorrow's additions at once."""
        return self._act(actions.LIST_NOW, outlook.tomorrow(_named(data)), data)

    @operation(ProgrammeClasses, returns=ProgrammesChanged, detail=False)
    def accept_prices(self, data: dict[str, Any]) -> dict[str, Any]:
        """List around prices that the rule took for slips."""
        return self._act(actions.ACCEPT, outlook.tomorrow(_named(data)), data)

    @operation(PricedClasses, returns=ClassesPriced, detail=False)
    def list_classes(self, data: dict[str, Any]) -> dict[str, Any]:
        """List new classes and their series, each from a root and a price. It lists all of them, or none."""
        wanted, dry_run = [services.NewClass(**each) for each in data.pop("classes")], data.pop("dry_run")
        if dry_run:
            return {"dry_run": True, "classes": programmes.plan_classes(wanted, **data)}
        return {"dry_run": False, "classes": programmes.list_from_prices(self.user, wanted, **data)}


def _named(data: dict[str, Any]) -> list[OptionClass]:
    if data["all"] == ("classes" in data):
        raise Refusal("invalid", "Give either classes, or all as true.", field="classes")
    return list(OptionClass.objects.all()) if data["all"] else roots.classes_named(data["classes"])


class Tomorrow(Endpoint[Any]):
    """The classes that gain or lose series before the next session, or have an exception. Those come first."""

    roles = (Role.OPERATOR,)
    serializer_class = ClassOutlook
    filter_backends = ()

    @extend_schema(operation_id="programmes_tomorrow_list", responses=ClassOutlook(many=True))
    def get(self, request: Request) -> Response:
        page: Iterable[Any] | None = self.paginate_queryset([each for each in outlook.tomorrow() if each.is_news])
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class TomorrowInClass(Endpoint[Any]):
    """The series that one class gains and loses before the next session."""

    roles = (Role.OPERATOR,)
    serializer_class = SeriesOutlook

    def get(self, request: Request, root: str) -> Response:
        return self.show(outlook.tomorrow([get_object_or_404(OptionClass, root=root)])[0])


class AdditionSerializer(NamesClass, serializers.ModelSerializer[Addition]):
    class_ = serializers.CharField(source="option_class.root")
    strikes = serializers.DictField(child=serializers.ListField(child=serializers.CharField()), help_text="By expiry.")

    class Meta:
        model = Addition
        fields = ("id", "class_", "at", "requested", "series_count", "strikes")


class AdditionFilter(django_filters.FilterSet):  # type: ignore[misc]
    day = django_filters.DateFilter("at", "date")
    requested = django_filters.BooleanFilter()


AdditionFilter.base_filters["class"] = django_filters.CharFilter("option_class__root")


class Additions(Resource[Addition]):
    """What was listed by rule or on request in the last 90 days, by class."""

    roles = EVERYONE
    serializer_class = AdditionSerializer
    queryset = Addition.objects.select_related("option_class")
    filterset_class = AdditionFilter
    search_fields = ("option_class__root",)
