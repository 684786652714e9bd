"""An expiry as programs give it: 2027-01-15, or 270115 as in a symbol. Every route and socket takes both."""

import re
from contextlib import suppress
from datetime import date

from django.utils.dateparse import parse_date

from exchange.console.errors import Refusal

FORMS = "YYYY-MM-DD or YYMMDD"
FAULT = "Give the expiry as 2027-01-15 or as 270115."

_AS_IN_A_SYMBOL = re.compile(r"[0-9]{6}")


def day_of(text: object) -> date | None:
    """None unless it is a real day in one of the forms."""
    if isinstance(text, str):
        with suppress(ValueError):
            return parse_date(f"20{text}" if _AS_IN_A_SYMBOL.fullmatch(text) else text)
    return None


def code_of(text: object) -> str:
    """YYMMDD, by which the engine knows an expiry. Any six digits pass, and at worst match no series."""
    if isinstance(text, str) and _AS_IN_A_SYMBOL.fullmatch(text):
        return text
    day = day_of(text)
    if day is None or day.year // 100 != 20:
        raise Refusal("invalid", FAULT, field="expiry")
    return f"{day:%y%m%d}"
