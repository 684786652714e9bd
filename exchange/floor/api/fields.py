"""Fields and rows that the floor's resources share."""

from typing import Any

from django_filters import rest_framework as filters
from rest_framework import serializers

from exchange.accounts.rest import Body
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import format_price
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.listings.models import OptionClass


def class_field(**kwargs: Any) -> serializers.SlugRelatedField[OptionClass]:
    classes = OptionClass.objects.all()
    return serializers.SlugRelatedField(source="option_class", slug_field="root", queryset=classes, **kwargs)


def symbol_field(**kwargs: Any) -> serializers.RegexField:
    message = {"invalid": "Give a compact OSI symbol, such as XYZ270115C00050000."}
    return serializers.RegexField(r"^[A-Z0-9]{1,6}\d{6}[CP]\d{8}$", error_messages=message, **kwargs)


def size_field(least: int = 1, **kwargs: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=least, max_value=MAX_SIZE, **kwargs)


class PriceText(serializers.CharField):
    """A price in an answer: cents inside, dollars outside."""

    def to_representation(self, value: Any) -> str:
        return format_price(value)


def price_text(source: str | None = None) -> PriceText:
    """Null if there is no such price, or nothing at some step of `source`."""
    return PriceText(source=source, allow_null=True)


class ClassFilter(filters.FilterSet):  # type: ignore[misc]
    """Adds `?class=ROOT`."""

    root_field = "option_class__root"

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        return {**super().get_filters(), "class": filters.CharFilter(cls.root_field)}


class FloorReason(Body):
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)


class FloorLevel(Body):
    price = PriceText()
    size = serializers.IntegerField()


class FloorFill(FloorLevel):
    series = serializers.CharField()
    side = serializers.CharField()
    participant = serializers.CharField(allow_null=True, help_text="Null for a firm that you may not see by name.")
    origin = serializers.CharField()
    basis = serializers.CharField()
