"""Fields that the listings' resources share."""

from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from exchange.console.limits import MAX_NAME_SHOWN
from exchange.console.typed_prices import read_price
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price
from exchange.listings import expiries


class Root(serializers.RegexField):
    default_error_messages = {"invalid": "A root is one to six capital letters or digits."}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(f"^{symbols.ROOT.pattern}$", **kwargs)


class Symbol(serializers.RegexField):
    default_error_messages = {"invalid": "A symbol is written as in XYZ270115C00047500."}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(f"^{symbols.SYMBOL.pattern}$", **kwargs)


@extend_schema_field({"type": "string", "pattern": r"^\s*\$? *[\d,]*(\.\d{0,2})?\s*$", "example": "1.25"})
class Price(serializers.Field[int, Any, str, Any]):
    """A decimal string outside, cents inside. It also reads what a page's price field does, such as `$1.05`."""

    def __init__(self, *, zero: bool = False, **kwargs: Any) -> None:
        super().__init__(**{"required": False, "allow_null": True, **kwargs})
        self.zero = zero

    def to_representation(self, value: int) -> str:
        return format_price(value)

    def to_internal_value(self, data: Any) -> int:
        if not isinstance(data, str):
            raise serializers.ValidationError('A price is a string, such as "1.25".')
        try:
            return read_price(data, zero=self.zero)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error


class ExpiryDay(serializers.DateField):
    """An expiry in either form, as a date."""

    def to_internal_value(self, value: Any) -> date:
        if (day := expiries.day_of(value)) is None:
            raise serializers.ValidationError(expiries.FAULT)
        return day


class ExpiryCode(serializers.CharField):
    """An expiry in either form, as the engine's YYMMDD."""

    def to_internal_value(self, data: Any) -> str:
        return expiries.code_of(data)


class Strict(serializers.Serializer[Any]):
    """An object inside a body. As at the top level, a misspelt field is refused and not ignored."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError({min(unknown)[:MAX_NAME_SHOWN]: ["There is no such field."]})
        return super().to_internal_value(data)


class NamesClass(serializers.Serializer[Any]):
    """`class` is a Python keyword, so the field is declared as `class_` and renamed here."""

    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        return {"class" if name == "class_" else name: field for name, field in super().get_fields().items()}
