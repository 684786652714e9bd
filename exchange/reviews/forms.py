"""The forms of a review."""

from collections.abc import Iterable
from typing import Any

from django import forms

from exchange.console import formats
from exchange.console.forms import NoteField, PriceField
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.reviews.arithmetic import BUST
from exchange.reviews.findings import Prices
from exchange.reviews.models import ReviewedTrade

READ_BY_PARTIES = "Both parties read it, so name neither."


class PartyReasonForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, help_text="Only the exchange's staff read it. The other party does not.")


class OfficialReasonForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, help_text=READ_BY_PARTIES)


class ProposalForm(forms.Form):
    outcome = forms.ChoiceField(
        label="You propose",
        choices={"bust": "To bust the trade", "adjust": "Another price", "stand": "Nothing"},
        widget=forms.RadioSelect,
    )
    price = PriceField(required=False, help_text="For another price.")

    def clean(self) -> dict[str, Any]:
        outcome, price = self.cleaned_data.get("outcome"), self.cleaned_data.get("price")
        if outcome and "price" not in self.errors and (outcome == "adjust") != bool(price):
            self.add_error("price", "Choose Another price, or leave this empty." if price else "Enter the price.")
        return self.cleaned_data | {"cents": BUST if outcome == "bust" else price}


class DecisionForm(forms.Form):
    """`priced` are the trades whose theoretical price the official may set. Those of one moment share a field."""

    reason = NoteField(MAX_REASON_LENGTH, help_text=READ_BY_PARTIES)

    def __init__(self, *args: Any, priced: Iterable[ReviewedTrade], needs_reason: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"].required = needs_reason
        self.moments = {trade.moment_id: trade.moment for trade in priced}
        for pk, moment in self.moments.items():
            field = self.fields[price_name(pk)] = PriceField(label="Theoretical price", required=False)
            if len(self.moments) > 1:
                field.widget.attrs["aria-label"] = f"Theoretical price of {formats.series(moment.series)}"
            elif moment.suggested_cents:
                field.help_text = f"As a guide, {moment.suggested_from} was {formats.price(moment.suggested_cents)}."
        if len(self.moments) > 1:
            label = "Take the guide wherever I have typed no price"
            self.fields["take_suggested"] = forms.BooleanField(label=label, required=False)

    def prices(self) -> Prices:
        """As far as they can be read."""
        self.is_valid()
        typed = self.cleaned_data if self.is_bound else self.initial
        by_moment = {pk: cents for pk in self.moments if (cents := typed.get(price_name(pk)))}
        return Prices(by_moment, take_suggested=bool(typed.get("take_suggested")))


def price_name(moment_id: int) -> str:
    return f"price{moment_id}"
