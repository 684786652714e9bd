"""How every form is drawn, and the fields that several apps need."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting

from exchange.engine.messages.prices import format_price, parse_price

MAX_PRICE_LENGTH = 12
MAX_NOTE_LENGTH = 4000  # Unless the field says otherwise.


class Renderer(TemplatesSetting):
    form_template_name = "console/form.html"
    field_template_name = "console/field.html"


class PriceField(forms.CharField):
    """Typed in dollars, cleaned to integer cents; None when left empty."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput(
            {"inputmode": "decimal", "class": "num", "autocomplete": "off", "maxlength": MAX_PRICE_LENGTH}
        )
        super().__init__(**{"widget": widget, **kwargs})

    def prepare_value(self, value: Any) -> Any:
        return format_price(value) if isinstance(value, int) else value

    def clean(self, value: Any) -> int | None:
        text = super().clean(value)
        try:
            return parse_price(f"0{text}" if text.startswith(".") else text) if text else None
        except ValueError:
            raise forms.ValidationError("Enter a price in dollars and cents, such as 1.25.") from None


class DayField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"), **kwargs)


class NoteField(forms.CharField):
    """A few sentences: a reason, a comment or a finding."""

    def __init__(self, max_length: int = MAX_NOTE_LENGTH, **kwargs: Any) -> None:
        super().__init__(max_length=max_length, widget=forms.Textarea({"rows": 3}), **kwargs)
