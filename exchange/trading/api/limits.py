from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console import sets
from exchange.engine.messages import symbols
from exchange.listings import roots
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.api.common import Price, WithClass
from exchange.trading.models import RiskLimits
from exchange.trading.risk_limits import LIMITS, Change, Limit, Values
from exchange.trading.selectors import standing
from exchange.trading.selectors.limits import DIGEST_LENGTH, InForce, Plan
from exchange.trading.services import limits, reentry, risk

#: Version 1 had none of these, so a body that names none of them must not switch them off.
PROTECTIONS = frozenset({"max_quote_size", "max_quote_distance_cents", "prevent_self_trade"})


def _field(limit: Limit) -> serializers.Field[Any, Any, Any, Any]:
    if limit.unit == "switch":
        return serializers.BooleanField(required=False, help_text=limit.meaning)
    common: dict[str, Any] = {"required": False, "allow_null": True, "help_text": limit.meaning}
    if limit.unit == "$":
        return Price(source=limit.name, **common)
    return serializers.IntegerField(min_value=1, max_value=limit.highest, **common)


def _classes(help_text: str, *, required: bool = True) -> serializers.ListField:
    symbol = serializers.CharField(max_length=roots.MAX_SYMBOL_LENGTH)
    return serializers.ListField(
        child=symbol, min_length=1, max_length=roots.MAX_ROOTS, required=required, help_text=help_text
    )


class LimitValues(Body):
    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), **{limit.api_name: _field(limit) for limit in LIMITS}}


class Limits(WithClass, LimitValues):
    id = serializers.IntegerField(read_only=True)
    class_ = serializers.SlugRelatedField(
        source="option_class",
        slug_field="root",
        queryset=OptionClass.objects.all(),
        required=False,
        allow_null=True,
        help_text="Null for your default, which holds in every class that has no exception.",
    )


class CarefulLimits(Body):
    preview = serializers.BooleanField(default=False, help_text="Only say what would change.")
    revision = serializers.CharField(
        default="",
        max_length=DIGEST_LENGTH,
        help_text="From a preview. Refused with 409 if those limits have changed since.",
    )


class ChangeLimits(CarefulLimits, LimitValues):
    classes = _classes("They become exceptions. If it is left out, the default changes.", required=False)


class UseDefaultLimits(CarefulLimits):
    classes = _classes("They lose their exceptions.")


class LimitChange(Body):
    limit = serializers.CharField(source="limit.api_name")
    kind = serializers.CharField(help_text="removed, loosened, added, tightened or, of an unused window, changed.")
    description = serializers.SerializerMethodField()

    def get_description(self, change: Change) -> str:
        return f"{change}."


class LimitsEffect(Body):
    classes = serializers.ListField(source="roots", child=serializers.CharField(), help_text="Empty for the default.")
    changes = LimitChange(many=True)


class LimitsPlan(Body):
    revision = serializers.CharField(help_text="Of those limits as they were before.")
    loosens = serializers.BooleanField(help_text="Whether any limit is loosened or removed.")
    effects = LimitsEffect(many=True)


class LimitsException(Body):
    classes = serializers.ListField(source="roots", child=serializers.CharField())
    limits = LimitValues(source="values")


class LimitsSummary(Body):
    default = LimitValues()
    exceptions = LimitsException(source="groups", many=True)


class Reentry(WithClass):
    class_ = serializers.CharField(max_length=symbols.MAX_ROOT_LENGTH)
    n = serializers.IntegerField(read_only=True)


class Reentered(Body):
    classes = serializers.ListField(child=serializers.CharField())


class RiskLimitsResource(Resource[RiskLimits]):
    """Your own risk limits."""

    roles = write_roles = TRADERS
    queryset = RiskLimits.objects.none()
    serializer_class = Limits
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[RiskLimits]:
        return entry.participant_of(self.user).risk_limits.select_related("option_class")

    @creates(Limits)
    def create(self, data: dict[str, Any]) -> RiskLimits:
        """Replace your limits in a class, or your default. A limit that is left out is off.

        But a body with none of `max_quote_size`, `max_quote_distance` and `prevent_self_trade` leaves those in force.
        """
        option_class = data.pop("option_class", None)
        kept = PROTECTIONS if PROTECTIONS.isdisjoint(data) else frozenset()
        off = {name: value for name, value in Values()._asdict().items() if name not in kept}
        limits.set_limits(self.user, [option_class] if option_class else [], off | data)
        return get_object_or_404(self.get_queryset(), option_class=option_class)

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Remove limits. A class then goes back to your default."""
        option_class = self.get_object().option_class
        limits.remove_limits(self.user, [option_class] if option_class else [])
        return Response(status=204)

    @extend_schema(responses=LimitsSummary)
    @action(detail=False)
    def summary(self, request: Request) -> Response:
        """Your default, and your exceptions grouped by their limits, the largest group first."""
        return self.show(self._in_force(), using=LimitsSummary)

    @operation(ChangeLimits, returns=LimitsPlan, detail=False)
    def change(self, data: dict[str, Any]) -> Plan:
        """Change the limits that you name, in many classes or in the default. Null is off, and the others stay."""
        classes, revision = roots.classes_named(data.pop("classes", [])), data.pop("revision")
        if data.pop("preview"):
            return self._in_force().plan_change(sets.roots_of(classes), data)
        return limits.set_limits(self.user, classes, data, revision)

    @operation(UseDefaultLimits, returns=LimitsPlan, detail=False)
    def use_default(self, data: dict[str, Any]) -> Plan:
        """Put classes back on your default."""
        classes = roots.classes_named(data["classes"])
        if data["preview"]:
            return self._in_force().plan_removal(sets.roots_of(classes))
        return limits.remove_limits(self.user, classes, data["revision"])

    @operation(Reentry, roles=access.QUOTERS, returns=Reentry, detail=False)
    def reenter(self, data: dict[str, Any]) -> dict[str, Any]:
        """Quote again in a class where a limit has tripped."""
        return {**data, "n": risk.reenter(self.user, data["root"])}

    @operation(roles=access.QUOTERS, returns=Reentered, detail=False)
    def reenter_all(self, data: dict[str, Any]) -> dict[str, Any]:
        """Quote again in every class where a limit has tripped."""
        tripped = standing.tripped_roots(entry.participant_of(self.user).code)
        return {"classes": reentry.reenter_all(self.user, tripped)}

    def _in_force(self) -> InForce:
        return InForce(entry.participant_of(self.user))
