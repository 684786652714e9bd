"""Listing classes and series, by hand or from a file."""

from decimal import Decimal
from typing import Any

from django import forms

from exchange.console import spreadsheets
from exchange.console.forms import DayField, PriceField
from exchange.console.limits import max_length
from exchange.listings.bounds import INCREMENT_NAMES
from exchange.listings.chains import STRIKE_UNITS, SUFFIXES, Hints
from exchange.listings.forms.fields import LinesField, RootField, lines_of
from exchange.listings.models import (
    MIN_STRIKE,
    MIN_WEIGHT,
    STRIKE_DIGITS,
    STRIKE_PLACES,
    WEIGHT_DIGITS,
    WEIGHT_PLACES,
    CrowdArea,
    IndexComponent,
    OptionClass,
)
from exchange.listings.picker import ClassesField

AS_SUGGESTED = ("", "As the file suggests")
MAX_STRIKES = 500
MAX_STRIKES_LENGTH = 10 * MAX_STRIKES


class ClassForm(forms.Form):
    name = forms.CharField(label="Underlying's name", max_length=max_length(OptionClass, "name"), required=False)
    crowd_area = forms.ModelChoiceField(CrowdArea.objects.all(), label="Crowd Area", required=False, empty_label="None")
    scheduled = forms.BooleanField(label="Start and end its day by the calendar", required=False, initial=True)


class NewClassForm(ClassForm):
    root = RootField()
    kind = forms.ChoiceField(choices=OptionClass.Kind.choices)
    increments = forms.ChoiceField(choices=INCREMENT_NAMES, help_text="Rule 1034. Changed later only by circular.")
    streaming = forms.BooleanField(
        label="Streaming Quote Option", required=False, initial=True, help_text="As the Options Committee has decided."
    )
    underlying_close_cents = PriceField(label="Underlying's previous close", required=False)
    by_rule = forms.BooleanField(
        label="List its series by rule",
        required=False,
        initial=True,
        help_text="Four months, with five strikes on each side of that close. You can change the terms afterwards.",
    )

    field_order = ["root", "underlying_close_cents", "by_rule", "name", "kind", "increments", "crowd_area", "streaming"]

    def clean_by_rule(self) -> bool:
        if self.cleaned_data["by_rule"] and self.cleaned_data.get("underlying_close_cents", True) is None:
            raise forms.ValidationError("Give the underlying's previous close, or untick this to add series by hand.")
        return bool(self.cleaned_data["by_rule"])


class SeriesForm(forms.Form):
    expiry = DayField()
    strikes = forms.CharField(max_length=MAX_STRIKES_LENGTH, help_text="One or more, separated by spaces: 45 47.5 50")
    rights = forms.ChoiceField(label="List", choices={"CP": "Calls and puts", "C": "Calls", "P": "Puts"})

    def clean_strikes(self) -> list[Decimal]:
        strike = forms.DecimalField(min_value=MIN_STRIKE, max_digits=STRIKE_DIGITS, decimal_places=STRIKE_PLACES)
        texts = self.cleaned_data["strikes"].replace(", ", " ").split()
        if len(texts) > MAX_STRIKES:
            raise forms.ValidationError(f"Give at most {MAX_STRIKES} strikes, or import a file.")
        return [strike.clean(text.removeprefix("$")) for text in texts]


class ComponentsForm(forms.Form):
    components = LinesField(
        "ABC 34.5\nXYZ 12", required=False, help_text="A symbol and its weight on each line, all in the same unit."
    )

    def clean_components(self) -> dict[str, Decimal]:
        weight = forms.DecimalField(min_value=MIN_WEIGHT, max_digits=WEIGHT_DIGITS, decimal_places=WEIGHT_PLACES)
        longest = max_length(IndexComponent, "symbol")
        weights = {}
        for number, (symbol, text) in lines_of(self.cleaned_data["components"], range(2, 3), "a symbol and a weight"):
            if symbol in weights or len(symbol) > longest:
                raise forms.ValidationError(
                    f"Line {number}: the symbol is given twice, or is over {longest} characters."
                )
            try:
                weights[symbol] = weight.clean(text.rstrip("%"))
            except forms.ValidationError as error:
                raise forms.ValidationError(f"Line {number}: {error.messages[0]}") from error
        return weights


class CrowdAreaForm(forms.Form):
    name = forms.CharField(max_length=max_length(CrowdArea, "name"))
    classes = ClassesField(required=False, help_text="Roots. A class that is in another area moves here.")


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Chain file",
        help_text="CSV, XLSX or JSON, just as you downloaded it, even in a ZIP or gzip file. "
        f"Up to {spreadsheets.MAX_BYTES >> 20} MB, packed or unpacked.",
        widget=forms.FileInput({"accept": ",".join(SUFFIXES)}),
    )


class HintsForm(forms.Form):
    """What the operator supplies when the chain file does not say it."""

    root = RootField(label="Class", required=False, help_text="For a file that names none, or to pick one of several.")
    expiry = DayField(required=False, help_text="For a file that gives none.")
    right = forms.ChoiceField(label="Type", choices={"": "As the file says", "C": "Calls", "P": "Puts"}, required=False)
    date_order = forms.ChoiceField(
        choices={"": "As the file shows", "mdy": "Month first", "dmy": "Day first", "ymd": "Year first"}, required=False
    )
    decimal_mark = forms.ChoiceField(choices={"": "As the file shows", ".": "Point", ",": "Comma"}, required=False)
    strike_unit = forms.ChoiceField(
        choices={"": "As the file shows"} | {unit: unit.capitalize() for unit in STRIKE_UNITS}, required=False
    )

    def hints(self) -> Hints:
        return Hints(**{name: value for name, value in self.cleaned_data.items() if value})


class ImportedClassForm(forms.Form):
    """A new class's particulars, as guessed from the file."""

    name = forms.CharField(label="Underlying's name", max_length=max_length(OptionClass, "name"), required=False)
    kind = forms.ChoiceField(choices=OptionClass.Kind.choices)
    increments = forms.ChoiceField(choices=INCREMENT_NAMES)

    def __init__(self, *args: Any, areas: dict[str, CrowdArea], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = {"": "None"} | {name: name for name in areas}
        self.fields["crowd_area"] = forms.TypedChoiceField(
            label="Crowd Area", choices=choices, coerce=areas.get, empty_value=None, required=False
        )


class ImportedClassesForm(ImportedClassForm):
    """The particulars that many new classes share."""

    name = None  # type: ignore[assignment]
    kind = forms.ChoiceField(choices=[AS_SUGGESTED, *OptionClass.Kind.choices], required=False)
    increments = forms.ChoiceField(choices=[AS_SUGGESTED, *INCREMENT_NAMES.items()], required=False)
