"""Writing a circular."""

from typing import Any

from django import forms

from exchange.console.errors import Refusal
from exchange.console.forms import DayField, NoteField
from exchange.console.limits import max_length
from exchange.listings import bounds, calendar, figures
from exchange.listings.models import Circular, OptionClass
from exchange.listings.picker import ClassesField
from exchange.listings.services import circulars
from exchange.listings.services.parameters import checked

SECONDS_DIGITS = 8
MAX_FIGURE_LENGTH = 100
UNCHANGED = {"": "No change"}


class CircularForm(forms.Form):
    title = forms.CharField(max_length=max_length(Circular, "title"))
    body = NoteField(circulars.MAX_BODY_LENGTH, label="Text", required=False)
    effective_on = DayField(label="Effective date")
    classes = ClassesField(required=False)
    every_class = forms.BooleanField(label="Every class now listed", required=False)
    pre_opening_minutes = forms.IntegerField(
        label="Pre-Opening Phase, minutes",
        required=False,
        help_text=f"For the whole exchange; at least {calendar.MIN_PRE_OPENING_MINUTES}.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for parameter in bounds.ADJUSTABLE:
            self.fields[parameter.name] = _field(parameter)
        for figure in figures.FIGURES.values():
            self.fields[figure.name] = _figure_field(figure)

    def figure_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in figures.FIGURES]

    def parameter_fields(self) -> list[forms.BoundField]:
        return [self[parameter.name] for parameter in bounds.ADJUSTABLE]

    def clean(self) -> dict[str, Any]:
        """The arguments of `circulars.publish`."""
        data = self.cleaned_data
        values = {parameter.name: data.pop(parameter.name, None) for parameter in bounds.ADJUSTABLE}
        data["params"] = {
            name: int(value * 1000) if name.endswith("_ms") else value
            for name, value in values.items()
            if value is not None
        }
        data["figures"] = self._figures({name: data.pop(name, None) for name in figures.FIGURES})
        if data.pop("every_class", False):
            data["classes"] = list(OptionClass.objects.all())
        if self.errors.keys() <= {"title"}:
            try:
                circulars.check(
                    data["effective_on"], data["classes"], checked(data["params"]), data["pre_opening_minutes"]
                )
            except Refusal as refusal:
                self.add_error((refusal.field or "").removeprefix("params.") or None, str(refusal))
        return data

    def _figures(self, typed: dict[str, Any]) -> figures.Values:
        sound: figures.Values = {}
        for name, value in typed.items():
            if value in (None, ""):
                continue
            kind = figures.FIGURES[name].kind
            if kind in ("price", "prices"):
                prices = [each.removeprefix("$") for each in value.replace(",", " ").split()]
                value = prices if kind == "prices" else " ".join(prices)
            try:
                sound |= figures.checked({name: value})
            except Refusal as refusal:
                self.add_error(name, str(refusal))
        return sound


class WithdrawalForm(forms.Form):
    reason = NoteField(max_length=max_length(Circular, "withdrawal_reason"))


def _figure_field(figure: figures.Figure) -> forms.Field:
    common: dict[str, Any] = {"required": False, "help_text": f"Without a circular, {figure.show(figure.default)}"}
    if figure.kind in figures.RANGES:
        return forms.IntegerField(label=f"{figure.label}, {figure.kind}", **common)
    return forms.CharField(label=figure.label, max_length=MAX_FIGURE_LENGTH, **common)


def _field(parameter: bounds.Parameter) -> forms.Field:
    common: dict[str, Any] = {"label": parameter.label, "required": False, "help_text": parameter.meaning}
    if parameter.name == "increments":
        return forms.TypedChoiceField(choices=UNCHANGED | bounds.INCREMENT_NAMES, empty_value=None, **common)
    if parameter.range is None:
        choices = UNCHANGED | {"yes": "Yes", "no": "No"}
        return forms.TypedChoiceField(choices=choices, coerce="yes".__eq__, empty_value=None, **common)
    if parameter.name.endswith("_ms"):
        common |= {"label": f"{parameter.label}, seconds", "help_text": f"At most {parameter.show(parameter.high)}"}
        return forms.DecimalField(max_digits=SECONDS_DIGITS, decimal_places=3, min_value=0, **common)
    return forms.IntegerField(**common)
