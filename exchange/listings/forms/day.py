"""Running the day by hand."""

from typing import Any

from django import forms

from exchange.console.bulk import ReasonForm
from exchange.console.errors import Refusal
from exchange.console.forms import DayField, PriceField
from exchange.console.limits import max_length
from exchange.console.typed_prices import read_price
from exchange.listings import roots
from exchange.listings.forms.fields import LinesField, lines_of
from exchange.listings.models import OptionClass, SpecialDay
from exchange.listings.services import AwayQuote
from exchange.listings.services.away import MAX_AWAY_QUOTES
from exchange.listings.services.underlyings import FULLY_OPEN_PERCENT


class ReadingForm(forms.Form):
    prev_close_cents = PriceField(label="Previous close", required=False)
    open_cents = PriceField(
        label="Opening sale", required=False, help_text="Advice A-12 measures the move between the two."
    )
    last_cents = PriceField(label="Last sale", required=False, help_text="It becomes the close when the day ends.")
    percent = forms.IntegerField(
        label="Share of value opened, percent", min_value=0, max_value=FULLY_OPEN_PERCENT, required=False
    )
    components = forms.MultipleChoiceField(
        label="Components that have opened", widget=forms.CheckboxSelectMultiple, required=False
    )

    def __init__(self, *args: Any, option_class: OptionClass, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if option_class.kind != OptionClass.Kind.INDEX:
            self.fields["percent"].widget = forms.HiddenInput()
        symbols = {each.symbol: each for each in option_class.components.all()}
        shown = [symbol for symbol, each in symbols.items() if self.is_bound or not each.opened_at]
        self.fields["components"].choices = [(symbol, symbol) for symbol in shown]  # type: ignore[attr-defined]
        if not shown:
            del self.fields["components"]

    def clean(self) -> dict[str, Any] | None:
        if not self.errors and not any(value or value == 0 for value in self.cleaned_data.values()):
            raise forms.ValidationError("Enter at least one figure.")
        return self.cleaned_data


class OpeningSalesField(LinesField):
    """Pasted lines, cleaned to each root's price in cents."""

    def clean(self, value: Any) -> dict[str, int]:
        sales: dict[str, int] = {}
        for number, (root, text) in lines_of(super().clean(value), range(2, 3), "a class and a price"):
            try:
                cents = read_price(text)
            except ValueError as error:
                raise forms.ValidationError(f"Line {number}: {error}") from error
            if sales.setdefault(root, cents) != cents:
                raise forms.ValidationError(f"Line {number}: The class is given twice, at different prices.")
        try:
            roots.classes_named(sales)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from refusal
        return sales


class OpeningsForm(ReasonForm):
    sales = OpeningSalesField(
        "ABC 50.25\nXYZ 12.10",
        prices=True,
        label="Opening sales",
        required=False,
        help_text="A class and its underlying's price on each line. Only the classes selected are reported.",
    )

    field_order = ["sales"]


class AwayForm(forms.Form):
    quotes = LinesField(
        "XYZ270115C00050000 1.20 1.30\nXYZ270115P00050000 - 0.05",
        prices=True,
        label="Away markets",
        help_text="A series, its bid and its offer on each line. A dash clears a side; a series alone clears both.",
    )

    def clean_quotes(self) -> list[AwayQuote]:
        sides = PriceField(zero=True), PriceField(instead_of_zero="A dash clears the offer.")
        quotes = []
        for number, cells in lines_of(self.cleaned_data["quotes"], range(1, 4, 2), "a series, a bid and an offer"):
            try:
                prices = [None if c == "-" else side.clean(c) for side, c in zip(sides, cells[1:], strict=False)]
                quotes.append(AwayQuote(cells[0][:30], *prices))
            except forms.ValidationError as error:
                raise forms.ValidationError(f"Line {number}: {error.messages[0]}") from error
        if len(quotes) > MAX_AWAY_QUOTES:
            raise forms.ValidationError(f"Enter at most {MAX_AWAY_QUOTES:,} lines at a time.")
        return quotes


class SpecialDayForm(forms.Form):
    day = DayField()
    reason = forms.CharField(max_length=max_length(SpecialDay, "reason"))
    opens = forms.TimeField(required=False, widget=forms.TimeInput({"type": "time"}))
    closes = forms.TimeField(
        required=False, widget=forms.TimeInput({"type": "time"}), help_text="Leave both times empty to close all day."
    )
