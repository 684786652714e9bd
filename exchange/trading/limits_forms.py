"""The forms for risk limits. They remember what they were filled with, so that a save undoes nothing unseen."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django import forms

from exchange.accounts.models import User
from exchange.console.forms import PriceField
from exchange.engine.messages.prices import format_price
from exchange.listings.picker import ClassesField
from exchange.trading import access
from exchange.trading.risk_limits import LIMITS, Limit, Values
from exchange.trading.selectors.limits import DIGEST_LENGTH, InForce, digest

MAX_SEEN_LENGTH = 2 * DIGEST_LENGTH + 1
MAX_LOADED_LENGTH = 500


def limits_for(user: User) -> list[Limit]:
    return [limit for limit in LIMITS if not limit.for_quoters or user.has_role(*access.QUOTERS)]


def as_typed(user: User, values: Values) -> dict[str, str]:
    """What each of the form's fields holds for these limits."""
    return {limit.name: _text(limit, limit.of(values)) for limit in limits_for(user)}


def filling(user: User, in_force: InForce, roots: Sequence[str]) -> dict[str, str]:
    """The hidden values of a form that is filled for these classes."""
    return {
        "seen": f"{digest(sorted(roots))}.{in_force.revision(roots)}",
        "loaded": urlencode(as_typed(user, in_force.tightest(roots))),
    }


class ScopeForm(forms.Form):
    classes = ClassesField(required=False)
    #: Which classes it was filled for and, after a point, the revision of their limits.
    seen = forms.CharField(required=False, max_length=MAX_SEEN_LENGTH, widget=forms.HiddenInput)

    def __init__(self, *, needs_classes: bool, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["classes"].required = needs_classes
        self.fields["classes"].error_messages["required"] = "Choose at least one class."


class LimitsForm(ScopeForm):
    #: What the fields were filled with, which tells those that the person has changed from the rest.
    loaded = forms.CharField(
        required=False, max_length=MAX_LOADED_LENGTH, widget=forms.HiddenInput({"data-drifts": True})
    )

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.limits = limits_for(user)
        self.fields.update({limit.name: _field(limit) for limit in self.limits})
        if not self.fields["classes"].required:
            self.fields["classes"].help_text = "Leave it empty to set the default, or name classes for an exception."

    @property
    def values(self) -> dict[str, Any]:
        return {limit.name: self.cleaned_data[limit.name] for limit in self.limits}


def _field(limit: Limit) -> forms.Field:
    label = f"{limit.label} ({limit.unit})" if limit.unit in ("%", "ms", "$") else limit.label
    common: dict[str, Any] = {"label": label, "help_text": limit.meaning, "required": False}
    if limit.unit == "switch":
        return forms.BooleanField(**common)
    if limit.unit == "$":
        return PriceField(instead_of_zero="Leave it empty for no limit.", **common)
    return forms.IntegerField(min_value=1, max_value=limit.highest, **common)


def _text(limit: Limit, value: int | None) -> str:
    if not value:
        return ""
    return "on" if limit.unit == "switch" else format_price(value) if limit.unit == "$" else str(value)
