"""The fields in which a class's parameters are changed, by a circular or in a study of one."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms

from exchange.listings import bounds

SECONDS_DIGITS = 8
UNCHANGED = {"": "No change"}


def field_for(parameter: bounds.Parameter) -> forms.Field:
    common: dict[str, Any] = {"label": parameter.label, "required": False, "help_text": parameter.meaning}
    if parameter.name == "increments":
        return forms.TypedChoiceField(choices=UNCHANGED | bounds.INCREMENT_NAMES, empty_value=None, **common)
    if parameter.range is None:
        choices = UNCHANGED | {"yes": "Yes", "no": "No"}
        return forms.TypedChoiceField(choices=choices, coerce="yes".__eq__, empty_value=None, **common)
    if parameter.name.endswith("_ms"):
        common["label"] = f"{parameter.label}, seconds"
        if parameter.high:
            common["help_text"] = f"At most {parameter.show(parameter.high)}"
        return forms.DecimalField(max_digits=SECONDS_DIGITS, decimal_places=3, min_value=0, **common)
    return forms.IntegerField(**common)


def take_params(cleaned: dict[str, Any], parameters: Iterable[bounds.Parameter]) -> dict[str, Any]:
    """Takes these fields out of a form's cleaned data, and returns those filled in, as the engine has them."""
    values = {parameter.name: cleaned.pop(parameter.name, None) for parameter in parameters}
    return {
        name: int(value * 1000) if name.endswith("_ms") else value
        for name, value in values.items()
        if value is not None
    }


def as_typed(params: dict[str, Any]) -> dict[str, Any]:
    """The reverse, for a form's initial values."""
    return {name: _typed(name, value) for name, value in params.items()}


def _typed(name: str, value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return Decimal(value) / 1000 if name.endswith("_ms") else value
