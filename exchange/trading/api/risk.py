from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from exchange.accounts.models import Participant
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console import limits
from exchange.console.errors import Refusal
from exchange.trading import access
from exchange.trading.models import MAX_REASON_LENGTH, KillSwitch
from exchange.trading.services import risk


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
