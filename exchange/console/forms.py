"""How every form is drawn, and the fields that several apps need."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting

from exchange.console.typed_prices import MAX_PRICE_LENGTH, ZERO, read_price
from exchange.engine.messages.prices import format_price

MAX_NOTE_LENGTH = 4000  # Unless the field says otherwise.


class Renderer(TemplatesSetting):
    form_template_name = "console/form.html"
    field_template_name = "console/field.html"


class PriceInput(forms.TextInput):
    template_name = "console/price_input.html"

    def __init__(self) -> None:
        super().__init__({"inputmode": "decimal", "class": "num", "autocomplete": "off", "maxlength": MAX_PRICE_LENGTH})


class PriceField(forms.CharField):
    """Typed in dollars, cleaned to integer cents; None when left empty. Zero is no price, unless `zero` allows it.

    `instead_of_zero` tells someone who typed it what to do.
    """

    widget = PriceInput

    def __init__(self, *, zero: bool = False, instead_of_zero: str = "", **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.zero, self.instead_of_zero = zero, instead_of_zero

    def prepare_value(self, value: Any) -> Any:
        return format_price(value) if isinstance(value, int) else value

    def clean(self, value: Any) -> int | None:
        text = super().clean(value)
        try:
            return read_price(text, zero=self.zero) if text else None
        except ValueError as error:
            advice = self.instead_of_zero if str(error) == ZERO else ""
            raise forms.ValidationError(f"{error} {advice}".strip()) from None


class DayField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"), **kwargs)


class NoteField(forms.CharField):
    """A few sentences: a reason, a comment or a finding."""

    def __init__(self, max_length: int = MAX_NOTE_LENGTH, **kwargs: Any) -> None:
        super().__init__(max_length=max_length, widget=forms.Textarea({"rows": 3}), **kwargs)
