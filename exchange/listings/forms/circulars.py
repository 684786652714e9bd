"""Writing a circular."""

from typing import Any

from django import forms

from exchange.console.errors import Refusal
from exchange.console.forms import DayField, NoteField
from exchange.console.limits import max_length
from exchange.listings import bounds, calendar, citations, figures
from exchange.listings.forms.parameters import field_for, take_params
from exchange.listings.models import Circular, OptionClass
from exchange.listings.picker import ClassesField
from exchange.listings.services import circulars
from exchange.listings.services.parameters import checked

MAX_FIGURE_LENGTH = 100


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
    study = forms.IntegerField(
        label="Study that it cites",
        required=False,
        min_value=1,
        max_value=citations.MAX_STUDY_ID,
        widget=forms.Select,
        help_text="Members read its totals, and no firm's figures.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for parameter in bounds.ADJUSTABLE:
            self.fields[parameter.name] = field_for(parameter)
        for figure in figures.FIGURES.values():
            self.fields[figure.name] = _figure_field(figure)
        studies = {str(pk): name for pk, name in citations.recent_studies()}
        if chosen := self["study"].value():
            studies.setdefault(str(chosen), f"Study {chosen}")
        self.fields["study"].widget.choices = [("", "No study"), *studies.items()]

    def figure_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in figures.FIGURES]

    def parameter_fields(self) -> list[forms.BoundField]:
        return [self[parameter.name] for parameter in bounds.ADJUSTABLE]

    def clean(self) -> dict[str, Any]:
        """The arguments of `circulars.publish`."""
        data = self.cleaned_data
        data["params"] = take_params(data, bounds.ADJUSTABLE)
        data["figures"] = self._figures({name: data.pop(name, None) for name in figures.FIGURES})
        if data.pop("every_class", False):
            data["classes"] = list(OptionClass.objects.all())
        if self.errors.keys() <= {"title"}:
            try:
                circulars.check(
                    data["effective_on"], data["classes"], checked(data["params"]), data["pre_opening_minutes"]
                )
                if data["study"]:
                    citations.finished_study(data["study"])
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
