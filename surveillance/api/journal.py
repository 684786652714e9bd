"""`replay/`, `journal-export/` and `journal-verifications/`."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint, Resource, creates
from exchange.engine.messages import wire
from surveillance import export, limits, replay
from surveillance.access import ANALYSTS, REPLAYERS
from surveillance.api.fields import RootAsClass, username
from surveillance.models import Verification
from surveillance.services import verifying


class WireField(serializers.JSONField):
    """Engine messages, in their wire form."""

    def to_representation(self, value: Any) -> Any:
        return wire.plain(value)


class ReplayQuery(Body):
    series = serializers.CharField(max_length=limits.MAX_SERIES_LENGTH)
    n = serializers.IntegerField(required=False, min_value=1, max_value=limits.MAX_ID, help_text="A journal record.")
    at = serializers.DateTimeField(required=False, help_text="Used if there is no `n`. With neither: now.")


class ReplayStep(Body):
    n = serializers.IntegerField()
    at = serializers.DateTimeField()
    text = serializers.CharField()
    command = serializers.JSONField()
    events = WireField()


class ReplayTrade(Body):
    id = serializers.IntegerField()
    n = serializers.IntegerField()
    at = serializers.DateTimeField()
    price = serializers.CharField()
    size = serializers.IntegerField()
    buyer = serializers.CharField()
    seller = serializers.CharField()
    how = serializers.CharField()
    status = serializers.CharField(help_text="As it stands today: stands, adjusted or busted.")
    adjusted_price = serializers.CharField(allow_null=True)


class ReplayFrame(Body):
    series = serializers.CharField()
    n = serializers.IntegerField()
    step = ReplayStep(allow_null=True)
    book = WireField(allow_null=True, help_text="The engine's `book` answer; null if not listed then.")
    trades = ReplayTrade(many=True)
    previous_n = serializers.IntegerField(allow_null=True)
    next_n = serializers.IntegerField(allow_null=True)
    previous_trade_n = serializers.IntegerField(allow_null=True)
    next_trade_n = serializers.IntegerField(allow_null=True)


def _query(request: Request, reader: type[serializers.Serializer[Any]]) -> dict[str, Any]:
    query = reader(data=request.query_params)
    query.is_valid(raise_exception=True)
    return dict(query.validated_data)


class Replay(Endpoint[Any]):
    roles = REPLAYERS
    serializer_class = ReplayFrame

    @extend_schema(parameters=[ReplayQuery])
    def get(self, request: Request) -> Response:
        """A series just after a journal record, with names. Step with `previous_n` and `next_n`."""
        return self.show(replay.frame(self.user, **_query(request, ReplayQuery)))


class JournalExportQuery(RootAsClass):
    day = serializers.DateField()


class JournalExport(Endpoint[Any]):
    roles = ANALYSTS

    @extend_schema(parameters=[JournalExportQuery], responses={(200, "application/gzip"): OpenApiTypes.BINARY})
    def get(self, request: Request) -> HttpResponse:
        """A class's day as gzipped JSON lines that `replay` reproduces."""
        return export.download(self.user, **_query(request, JournalExportQuery))


class JournalVerificationSerializer(serializers.ModelSerializer[Verification]):
    requested_by = username()

    class Meta:
        model = Verification
        fields = ["id", "status", "requested_by", "requested_at", "finished_at", "records", "faults"]


class Verifications(Resource[Verification]):
    """Checks of the journal's hash chain, and of a full replay against what is stored."""

    roles = write_roles = ANALYSTS
    queryset = Verification.objects.select_related("requested_by")
    serializer_class = JournalVerificationSerializer

    @creates(Body)
    def create(self, data: dict[str, Any]) -> Verification:
        """Start one in the background. Its `status` is `pending` until it has finished."""
        return verifying.request(self.user)
