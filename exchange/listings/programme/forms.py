"""The forms of listing by rule."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from django import forms

from exchange.console.forms import DayField, NoteField, PriceField
from exchange.console.limits import max_length
from exchange.listings import roots
from exchange.listings.forms.fields import LinesField, RootField, lines_of
from exchange.listings.models import MIN_STRIKE, STRIKE_DIGITS, STRIKE_PLACES, StrikeRequest
from exchange.listings.picker import ClassesField, ClassField
from exchange.listings.programme import rule
from exchange.listings.services import NewClass

DEFAULTS = rule.Terms()
MAX_REASON_LENGTH = max_length(StrikeRequest, "reason")


def _choice(
    label: str, choices: Mapping[Any, str], coerce: Callable[[Any], Any] = str, help_text: str = ""
) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label, choices=choices, coerce=coerce, empty_value=None, required=False, help_text=help_text
    )


class TermsForm(forms.Form):
    """A term that is left out is None."""

    cycle = _choice("Quarterly cycle", rule.CYCLES, help_text="The two nearest months, and the next two of these.")
    weeklies = _choice("Weeklies", {count: str(count) for count in range(rule.MAX_WEEKLIES + 1)}, int)
    strike_interval = _choice(
        "Strikes apart", rule.STRIKE_INTERVALS, help_text="$2.50 below $25, $5 up to $200 and $10 above; or $1."
    )
    strikes_each_side = _choice(
        "Strikes on each side of the close",
        {count: str(count) for count in range(1, rule.MAX_STRIKES_EACH_SIDE + 1)},
        int,
    )


class FollowForm(TermsForm):
    when = forms.ChoiceField(
        label="List what is missing", choices={"now": "At once", "later": "When its next day starts"}, initial="now"
    )
    reason = NoteField(required=False, help_text="It is recorded for every one of them.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in TermsForm.base_fields:
            field: Any = self.fields[name]
            default = dict(field.choices)[getattr(DEFAULTS, name)]
            field.choices = [("", f"Unchanged, or if new: {default}"), *field.choices]


class StopForm(forms.Form):
    reason = NoteField(required=False, help_text="It is recorded for every one of them.")


class NamedClassesForm(forms.Form):
    classes = ClassesField()
    bulk = forms.ChoiceField(
        label="Action", choices={"follow": "List by rule, or change the terms", "stop": "Stop listing by rule"}
    )


class PricesForm(TermsForm):
    classes = LinesField(
        "ABC 52.40\nXYZ 187",
        prices=True,
        label="Roots and prices",
        help_text="A root and its underlying's close on each line.",
    )

    field_order = ["classes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = asdict(DEFAULTS)
        self.fields["classes"].widget.attrs["rows"] = 6

    def clean_classes(self) -> list[NewClass]:
        root_field, price_field, wanted = RootField(), PriceField(), []
        for number, (root, price) in lines_of(self.cleaned_data["classes"], range(2, 3), "a root and a price"):
            try:
                wanted.append(NewClass(str(root_field.clean(root)), underlying_close_cents=price_field.clean(price)))
            except forms.ValidationError as error:
                raise forms.ValidationError(f"Line {number}: {error.messages[0]}") from error
        if not 0 < len(wanted) <= roots.MAX_ROOTS:
            raise forms.ValidationError(f"Enter from 1 to {roots.MAX_ROOTS:,} lines.")
        return wanted


class StrikeField(forms.DecimalField):
    def __init__(self) -> None:
        widget = forms.TextInput({"inputmode": "decimal", "class": "num", "autocomplete": "off"})
        super().__init__(min_value=MIN_STRIKE, max_digits=STRIKE_DIGITS, decimal_places=STRIKE_PLACES, widget=widget)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip().removeprefix("$") if isinstance(value, str) else value)


class StrikeRequestForm(forms.Form):
    option_class = ClassField()
    strike = StrikeField()
    expiry = DayField(required=False, help_text="Leave it empty for every expiry that is listed.")
    reason = NoteField(MAX_REASON_LENGTH, required=False, help_text="Only your firm and the exchange see it.")

    def __init__(self, *args: Any, expiries: Mapping[str, str], **kwargs: Any) -> None:
        """Given the `expiries` of the class that the page was opened for, it offers those."""
        super().__init__(*args, **kwargs)
        if expiries:
            self.fields["expiry"].widget = forms.Select(
                choices=[("", "Every expiry that is listed"), *expiries.items()]
            )
            self.fields["expiry"].help_text = ""


class GrantForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, required=False, help_text="Those who asked see it.")


class RefusalForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, help_text="Those who asked see it.")
