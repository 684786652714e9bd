"""`exemptions/`."""

from typing import Any

from rest_framework import serializers

from exchange.accounts.models import Participant, Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from surveillance import access, limits
from surveillance.api.fields import RootAsClass, username
from surveillance.models import Exemption
from surveillance.quarters import ROT_KINDS
from surveillance.services import exemptions

Data = dict[str, Any]


class ExemptionSerializer(RootAsClass, serializers.ModelSerializer[Exemption]):
    participant = serializers.CharField(source="participant.code", allow_null=True)
    granted_by = username()

    class Meta:
        model = Exemption
        fields = ["id", "participant", "weight", "first_day", "last_day", "reason", "granted_by", "granted_at"]


class NewExemption(RootAsClass):
    participant = serializers.CharField(max_length=limits.MAX_CODE_LENGTH, required=False, allow_null=True)
    weight = serializers.DecimalField(limits.WEIGHT_DIGITS, limits.WEIGHT_PLACES, required=False, allow_null=True)
    first_day = serializers.DateField()
    last_day = serializers.DateField(required=False, allow_null=True)
    reason = serializers.CharField(max_length=limits.MAX_REASON_LENGTH)


class ExemptionEnd(Body):
    last_day = serializers.DateField()


class Exemptions(Resource[Exemption]):
    """Trading left out of the quarterly figures: an exempt class, or an ROT's at the Options Committee's request."""

    roles, write_roles = access.QUARTER_READERS, (Role.OPTIONS,)
    queryset = Exemption.objects.select_related("participant", "granted_by")
    serializer_class = ExemptionSerializer

    @creates(NewExemption)
    def create(self, data: Data) -> Exemption:
        """With no `participant`, the whole class is exempt or, with a `weight`, weighted."""
        root, code = data.pop("root"), data.pop("participant", None)
        option_class = OptionClass.objects.filter(root=root).first()
        if option_class is None:
            raise Refusal("unknown_class", f"No class {root} is listed.", field="class")
        participant = Participant.objects.filter(code=code, kind__in=ROT_KINDS).first()
        if code and participant is None:
            raise Refusal("invalid", f"{code} is not an on-floor ROT.", field="participant")
        return exemptions.exempt(self.user, option_class, participant=participant, **data)

    @operation(ExemptionEnd)
    def end(self, exemption: Exemption, data: Data) -> Exemption:
        """Bring its last day forward."""
        return exemptions.end_exemption(self.user, exemption, **data)
