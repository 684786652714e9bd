"""Fields for roots, and for short tables that people paste."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms

from exchange.console.errors import Refusal
from exchange.listings import roots
from exchange.listings.chains.contracts import ticker
from exchange.listings.models import OptionClass

MAX_TICKER_LENGTH = 8  # A root, and the marks of a ticker such as `$SPX.X`.
MAX_SYMBOLS_LENGTH = 100_000
MAX_LINES_LENGTH = 300_000


class RootField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(
            max_length=MAX_TICKER_LENGTH, widget=forms.TextInput({"class": "code", "autocomplete": "off"}), **kwargs
        )

    def clean(self, value: Any) -> str | None:
        text = super().clean(value)
        if text and not ticker(text):
            raise forms.ValidationError("A root is one to six letters or digits.")
        return ticker(text)


class SymbolsField(forms.CharField):
    """Pasted symbols, as text."""

    def __init__(self, **kwargs: Any) -> None:
        attrs = {"rows": 3, "class": "code", "spellcheck": "false", "autocapitalize": "characters"}
        defaults = {"label": "Classes", "help_text": "Symbols, separated by spaces, commas or lines."}
        super().__init__(widget=forms.Textarea(attrs), max_length=MAX_SYMBOLS_LENGTH, **{**defaults, **kwargs})


class ClassesField(SymbolsField):
    """Pasted symbols, cleaned to the classes that they name."""

    def clean(self, value: Any) -> list[OptionClass]:
        try:
            return roots.classes_named(roots.split(super().clean(value)))
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from refusal


class LinesField(forms.CharField):
    def __init__(self, placeholder: str, **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": 12, "class": "code", "placeholder": placeholder, "spellcheck": "false"})
        super().__init__(max_length=MAX_LINES_LENGTH, widget=widget, **kwargs)


def lines_of(text: str, widths: range, shape: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells. A comma between two digits is not a separator, so `1,25` is refused, not split."""
    for number, line in enumerate(text.upper().splitlines(), 1):
        if cells := [cell for cell in re.split(r"[\s;]+|,(?!\d)|(?<!\d),", line) if cell]:
            if len(cells) not in widths:
                raise forms.ValidationError(f"Line {number} should be {shape}, separated by spaces.")
            yield number, cells
