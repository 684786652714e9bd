"""The picker's form fields. What they post is plain text, so they work without the script."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet

from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.listings import roots
from exchange.listings.models import OptionClass

MAX_SYMBOLS_LENGTH = 100_000


class ClassPicker(forms.Widget):
    template_name = "console/picker.html"

    def __init__(self, attrs: dict[str, Any] | None = None, *, single: bool = False, groups: bool = True) -> None:
        super().__init__(attrs)
        self.single = single
        self.groups = groups and not single
        self.among: QuerySet[OptionClass] | None = None
        self.outside = ""

    def format_value(self, value: Any) -> str:
        """An initial value may be text, a class, or any number of classes or roots."""
        if not value or isinstance(value, str | OptionClass):
            return str(value or "")
        return " ".join(sets.roots_of(value))

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> str:
        """Tick boxes and multiple selects post the name once for each class."""
        value = data.getlist(name) if hasattr(data, "getlist") else data.get(name)
        return " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        among = None if self.among is None else " ".join(self.among.values_list("root", flat=True))
        picker = {"single": self.single, "groups": self.groups, "among": among, "outside": self.outside}
        return {**super().get_context(name, value, attrs), **picker}


class SymbolsField(forms.CharField):
    """Picked or pasted symbols, as text that is not checked."""

    single = False

    def __init__(
        self,
        *,
        among: QuerySet[OptionClass] | None = None,
        outside: str = "Cannot be chosen here",
        groups: bool = True,
        **kwargs: Any,
    ) -> None:
        widget = ClassPicker(single=self.single, groups=groups)
        label = "Class" if self.single else "Classes"
        super().__init__(**{"widget": widget, "max_length": MAX_SYMBOLS_LENGTH, "label": label, **kwargs})
        self.limit_to(among, outside)

    def limit_to(self, among: QuerySet[OptionClass] | None, outside: str) -> None:
        """Offer only these classes. `outside` is said of any other, such as "Not a Streaming Quote Option"."""
        self.widget.among, self.widget.outside = among, outside

    def _classes(self, symbols: list[str]) -> list[OptionClass]:
        try:
            found = roots.classes_named(symbols)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from refusal
        if found and self.widget.among is not None:
            allowed = set(self.widget.among.values_list("root", flat=True))
            if others := [each for each in found if each.root not in allowed]:
                raise forms.ValidationError(f"{self.widget.outside}: {sets.brief(others)}.")
        if self.required and not found:
            raise forms.ValidationError(self.error_messages["required"], code="required")
        return found


class ClassesField(SymbolsField):
    """Cleaned to the classes, in order of root."""

    def clean(self, value: Any) -> list[OptionClass]:
        return self._classes(roots.split(super().clean(value)))


class ClassField(SymbolsField):
    """Cleaned to one class, or None. With `or_pk`, a number that is no root is a class's id, as a select posts it."""

    single = True

    def __init__(self, *, or_pk: bool = False, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.or_pk = or_pk

    def clean(self, value: Any) -> OptionClass | None:
        symbols = roots.split(super().clean(value))
        if len(symbols) > 1:
            raise forms.ValidationError("Name one class.")
        if self.or_pk and symbols and symbols[0].isdecimal() and len(symbols[0]) < 10 and roots.look_up(symbols)[1]:
            symbols = list(OptionClass.objects.filter(pk=symbols[0]).values_list("root", flat=True)) or symbols
        return next(iter(self._classes(symbols)), None)
