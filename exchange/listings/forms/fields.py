"""Fields for roots, and for short tables that people paste."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms

from exchange.console.errors import Refusal
from exchange.listings import selectors
from exchange.listings.chains.contracts import ticker
from exchange.listings.models import OptionClass


class RootField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=8, widget=forms.TextInput({"class": "code", "autocomplete": "off"}), **kwargs)

    def clean(self, value: Any) -> str | None:
        text = super().clean(value)
        if text and not ticker(text):
            raise forms.ValidationError("A root is one to six letters or digits.")
        return ticker(text)


class ClassesField(forms.CharField):
    """Roots separated by spaces, commas or lines, cleaned to their classes."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=40_000, widget=forms.Textarea({"rows": 2, "class": "code"}), **kwargs)

    def clean(self, value: Any) -> list[OptionClass]:
        roots = re.findall(r"[^\s,;]+", super().clean(value).upper())
        try:
            return sorted(selectors.classes_named(roots, "classes").values(), key=str)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from refusal


class LinesField(forms.CharField):
    def __init__(self, placeholder: str, **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": 12, "class": "code", "placeholder": placeholder, "spellcheck": "false"})
        super().__init__(max_length=300_000, widget=widget, **kwargs)


def lines_of(text: str, widths: range, shape: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells. A comma between two digits is not a separator, so `1,25` is refused, not split."""
    for number, line in enumerate(text.upper().splitlines(), 1):
        if cells := [cell for cell in re.split(r"[\s;]+|,(?!\d)|(?<!\d),", line) if cell]:
            if len(cells) not in widths:
                raise forms.ValidationError(f"Line {number} should be {shape}, separated by spaces.")
            yield number, cells
