"""Fields for roots, and for short tables that people paste."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms

from exchange.listings.chains.contracts import ticker

MAX_TICKER_LENGTH = 8  # A root, and the marks of a ticker such as `$SPX.X`.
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


class LinesField(forms.CharField):
    def __init__(self, placeholder: str, *, prices: bool = False, **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": 12, "class": "code", "placeholder": placeholder, "spellcheck": "false"})
        widget.attrs["data-prices"] = prices  # A draft of them is never put back.
        super().__init__(max_length=MAX_LINES_LENGTH, widget=widget, **kwargs)


def lines_of(text: str, widths: range, shape: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells. A comma between two digits is not a separator, so `1,25` is refused, not split."""
    for number, line in enumerate(text.upper().splitlines(), 1):
        if cells := [cell for cell in re.split(r"[\s;]+|,(?!\d)|(?<!\d),", line) if cell]:
            if len(cells) not in widths:
                raise forms.ValidationError(f"Line {number} should be {shape}, separated by spaces.")
            yield number, cells
