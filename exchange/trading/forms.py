from typing import Any

from django import forms

from exchange.accounts.models import Participant, User
from exchange.console.forms import NoteField, PriceField
from exchange.listings.picker import ClassField
from exchange.trading import access
from exchange.trading.models import MAX_REASON_LENGTH, MAX_WATCHLIST_NAME_LENGTH
from exchange.trading.services.risk import HIGHEST

QUOTING_LIMITS = ("contracts", "percent", "window_ms", "outage_ms")


def _limit(label: str, highest: int, help_text: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=1, max_value=highest, required=False, help_text=help_text)


class LimitsForm(forms.Form):
    option_class = ClassField(
        label="Class",
        required=False,
        help_text="Leave it empty for every class without limits of its own, also those listed later.",
    )
    contracts = _limit(
        "Contracts", HIGHEST["contracts"], "Pull my quotes when more than this many trade within the window."
    )
    percent = _limit(
        "Share of quoted size (%)", HIGHEST["percent"], "Summed over series: 200 is two whole quote sides."
    )
    window_ms = _limit(
        "Window (ms)",
        HIGHEST["window_ms"],
        f"For both of these limits. Up to {HIGHEST['window_ms']:,}, which is the default.",
    )
    max_order_size = _limit("Largest order", HIGHEST["max_order_size"], "Refuse an order for more contracts than this.")
    max_price_distance_cents = PriceField(
        label="Furthest through the NBBO ($)",
        instead_of_zero="Leave it empty for no limit.",
        required=False,
        help_text="Refuse a buy this far above the best offer, or a sell this far below the best bid.",
    )
    outage_ms = _limit(
        "Engine outage (ms)", HIGHEST["outage_ms"], "Pull my quotes when the engine was down for longer."
    )

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not user.has_role(*access.QUOTERS):
            for name in QUOTING_LIMITS:
                del self.fields[name]


class KillForm(forms.Form):
    participants = forms.ModelMultipleChoiceField(
        Participant.objects.none(), to_field_name="code", label="Stop", widget=forms.CheckboxSelectMultiple
    )
    reason = NoteField(max_length=MAX_REASON_LENGTH, required=False)

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        choices: Any = self.fields["participants"]
        choices.queryset = access.stoppable(user).select_related("firm").order_by("firm__name", "code")
        choices.label_from_instance = lambda participant: f"{participant.code} · {participant.firm}"


class LiftForm(forms.Form):
    reason = NoteField(max_length=MAX_REASON_LENGTH, label="Why it is safe to lift")


class WatchlistForm(forms.Form):
    name = forms.CharField(max_length=MAX_WATCHLIST_NAME_LENGTH)
