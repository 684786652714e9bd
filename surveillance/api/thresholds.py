"""`thresholds/` and `threshold-changes/`."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint, Resource
from surveillance import access, limits
from surveillance.api.fields import username
from surveillance.models import ThresholdChange
from surveillance.services import thresholds


class ThresholdValues(Body):
    values = serializers.DictField(child=serializers.IntegerField())


class NewThresholds(Body):
    values = serializers.DictField(help_text="Only those to change, each a whole number.")
    reason = serializers.CharField(max_length=limits.MAX_REASON_LENGTH)


class ThresholdsInForce(Endpoint[Any]):
    roles = write_roles = access.ANALYSTS
    serializer_class = ThresholdValues

    def get(self, request: Request) -> Response:
        """The thresholds in force."""
        return self.show({"values": thresholds.values()})

    @extend_schema(request=NewThresholds)
    def post(self, request: Request) -> Response:
        """Change some of them."""
        asked = self.read(NewThresholds)
        return self.show(thresholds.change(self.user, asked["values"], asked["reason"]))


class ThresholdChangeSerializer(serializers.ModelSerializer[ThresholdChange]):
    user = username()

    class Meta:
        model = ThresholdChange
        fields = ["id", "at", "user", "reason", "changes", "values"]


class ThresholdChanges(Resource[ThresholdChange]):
    """The history of the thresholds, newest first."""

    roles = access.ANALYSTS
    queryset = ThresholdChange.objects.select_related("user")
    serializer_class = ThresholdChangeSerializer
