"""One reading of a typed price, on the server. `test_steady.py` holds the browser's parser to the same table."""

import pytest
from django.forms import ValidationError

from exchange.console.forms import PriceField
from exchange.listings.forms.day import AwayForm

READ = {"1.05": 105, "$1.05": 105, " $ 1.05 ": 105, ".95": 95, "$.5": 50, "105": 10_500, "7.": 700, "007": 700}
READ |= {"1,050.00": 105_000, "$99,999.99": 9_999_999}
REFUSED = {
    "two ways": ["1,05", "1,050", "1,05.00", "0,105.00", ",5", "1,050."],
    "two places": ["1.050", "1.055"],
    "above zero": ["0", "$0.00", ".0"],
    "negative": ["-1.05", "-$1"],
    "at most 99999.99": ["100000", "1,000,000.00"],
    "such as \\$1.05": ["$", ".", "1.0.5", "1 05", "5c", "1e2", "€1", "\N{ARABIC-INDIC DIGIT ONE}", "1.050,00", "$$1"],
}


def test_a_price_is_read_as_people_write_it_and_a_doubtful_one_is_refused_with_its_cause():
    assert {text: PriceField().clean(text) for text in READ} == READ
    for cause, texts in REFUSED.items():
        for text in texts:
            with pytest.raises(ValidationError, match=cause):
                PriceField().clean(text)


def test_only_a_bid_may_be_zero():
    assert AwayForm({"quotes": "XYZ270115C00050000 0 $1,050.00"}).is_valid()
    errors = AwayForm({"quotes": "XYZ270115C00050000 1.00 0"}).errors
    assert errors["quotes"] == ["Line 1: The price must be above zero. A dash clears the offer."]
