"""What the trading resources share."""

from typing import Any, cast

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request

from exchange.accounts.rest import Body
from exchange.console.errors import Refusal
from exchange.console.typed_prices import read_price
from exchange.engine.messages.prices import format_price

KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="Up to 200 characters. The same request with the same key takes effect once, and gets the same answer.",
)


class Price(serializers.CharField):
    """Cents in the tables, a decimal string on the wire."""

    def to_representation(self, value: Any) -> str:
        return format_price(value) if isinstance(value, int) else str(value)

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            raise serializers.ValidationError('Give a price as a string, such as "1.05".')
        try:
            return read_price(data)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def run_validators(self, value: Any) -> None:
        """A text field's validators do not apply to cents."""


class WithClass(Body):
    """The messages call the root `class`, which Python keeps for itself: declare it as `class_`."""

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        root = fields.pop("class_")
        root.source = root.source or "root"
        return {"class": root, **fields}


def message(request: Request) -> dict[str, Any]:
    """The body as it came. The engine checks it, so that REST and the gateway accept exactly the same messages."""
    fields = cast(dict[str, Any], request.data)
    if "op" in fields:
        raise Refusal("invalid", "The address says what to do, so the body has no op.", field="op")
    return dict(fields.items())


def key(request: Request) -> str | None:
    return request.headers.get("Idempotency-Key")
