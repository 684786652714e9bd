from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.models import Participant
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console import limits
from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.api.common import Price, WithClass
from exchange.trading.models import MAX_REASON_LENGTH, KillSwitch, RiskLimits
from exchange.trading.selectors import standing
from exchange.trading.services import reentry, risk


def _limit(name: str, help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=1, max_value=risk.HIGHEST[name], required=False, allow_null=True, help_text=help_text
    )


class Limits(WithClass):
    id = serializers.IntegerField(read_only=True)
    class_ = serializers.SlugRelatedField(
        source="option_class",
        slug_field="root",
        queryset=OptionClass.objects.all(),
        required=False,
        allow_null=True,
        help_text="Null for your standing limits, which hold in every class that has none of its own.",
    )
    contracts = _limit("contracts", "Pull my quotes when more than this many trade within the window.")
    percent = _limit("percent", "The same, for the share of quoted size summed over series.")
    window_ms = _limit("window_ms", "15,000 if left out.")
    max_order_size = _limit("max_order_size", "Refuse a larger order.")
    max_price_distance = Price(
        source="max_price_distance_cents",
        required=False,
        allow_null=True,
        help_text="Refuse an order priced further than this through the NBBO.",
    )
    outage_ms = _limit("outage_ms", "Pull my quotes when the engine was down for longer.")


class Reentry(WithClass):
    class_ = serializers.CharField(max_length=symbols.MAX_ROOT_LENGTH)
    n = serializers.IntegerField(read_only=True)


class Reentered(Body):
    classes = serializers.ListField(child=serializers.CharField())


class Pull(Body):
    participant = serializers.CharField(
        required=False, max_length=limits.max_length(Participant, "code"), help_text="Yourself, if left out."
    )
    reason = serializers.CharField(required=False, allow_blank=True, max_length=MAX_REASON_LENGTH)


class Lift(Body):
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)


class KillSwitchSerializer(Body):
    id = serializers.IntegerField()
    participant = serializers.CharField()
    reason = serializers.CharField()
    pulled_by = serializers.CharField()
    pulled_at = serializers.DateTimeField()
    lifted_by = serializers.CharField(allow_null=True)
    lifted_at = serializers.DateTimeField(allow_null=True)
    lift_reason = serializers.CharField()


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
        """Replace your limits in a class, or your standing limits. A limit that is left out is off."""
        return risk.set_limits(self.user, data.pop("option_class", None), **data)

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Remove limits. A class then goes back to your standing limits."""
        risk.remove_limits(self.user, self.get_object())
        return Response(status=204)

    @operation(Reentry, roles=access.QUOTERS, returns=Reentry, detail=False)
    def reenter(self, data: dict[str, Any]) -> dict[str, Any]:
        """Quote again in a class where a limit has tripped."""
        return {**data, "n": risk.reenter(self.user, data["root"])}

    @operation(roles=access.QUOTERS, returns=Reentered, detail=False)
    def reenter_all(self, data: dict[str, Any]) -> dict[str, Any]:
        """Quote again in every class where a limit has tripped."""
        tripped = standing.tripped_roots(entry.participant_of(self.user).code)
        return {"classes": reentry.reenter_all(self.user, tripped)}


class KillSwitches(Resource[KillSwitch]):
    """Your firm's kill switches, newest first. The operator, Floor Officials and Market Surveillance see all."""

    roles = write_roles = access.TRADERS_AND_STAFF
    queryset = KillSwitch.objects.none()
    serializer_class = KillSwitchSerializer
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[KillSwitch]:
        return access.kill_switches(self.user)

    @creates(Pull)
    def create(self, data: dict[str, Any]) -> KillSwitch:
        """Cancel every order and quote of a participant and block its entry, in all classes, until staff lift it."""
        code = data.get("participant") or access.own_code(self.user)
        target = access.stoppable(self.user).filter(code=code).first()
        if target is None:
            raise Refusal("unknown_participant", "Name a participant that you may stop.", field="participant")
        return risk.pull_kill_switch(self.user, [target], data.get("reason", ""))[0]

    @operation(Lift, roles=access.MARKET_STAFF)
    def lift(self, switch: KillSwitch, data: dict[str, Any]) -> KillSwitch:
        """Let the participant trade again."""
        return risk.lift_kill_switch(self.user, switch, **data)
