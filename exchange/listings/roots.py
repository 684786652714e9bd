"""Finding classes by their roots, as people paste them or programs post them."""

import re
from collections.abc import Iterable

from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass

MAX_ROOTS = 5_000
MAX_SYMBOL_LENGTH = 24  # Longer than any root, so that a wrong symbol can be named in the refusal.
UNKNOWN_SHOWN = 200
_SEPARATORS = re.compile(r"""[\s,;|"'()\[\]\u2022\u3001\uff0c\ufeff\u200b]+""")


def split(text: str) -> list[str]:
    """Symbols in any case, between commas, spaces or lines, perhaps repeated."""
    return list(dict.fromkeys(word.upper() for word in _SEPARATORS.split(text) if word))


def look_up(symbols: Iterable[str], field: str = "classes") -> tuple[list[OptionClass], list[str]]:
    """The listed classes among these symbols, in order of root, and the symbols that are unknown."""
    wanted = list(dict.fromkeys(symbol.strip().upper() for symbol in symbols))
    if len(wanted) > MAX_ROOTS:
        raise Refusal("too_many", f"Give at most {MAX_ROOTS:,} symbols.", field=field)
    found = list(OptionClass.objects.filter(root__in=[each for each in wanted if "\0" not in each]))
    known = {option_class.root for option_class in found}
    return found, [symbol[:MAX_SYMBOL_LENGTH] for symbol in wanted if symbol not in known]


def classes_named(symbols: Iterable[str], field: str = "classes") -> list[OptionClass]:
    found, unknown = look_up(symbols, field)
    if unknown:
        raise unlisted(unknown, field)
    return found


def unlisted(symbols: list[str], field: str = "classes") -> Refusal:
    more = f" and {len(symbols) - UNKNOWN_SHOWN:,} more" if len(symbols) > UNKNOWN_SHOWN else ""
    return Refusal("unknown_class", f"Not listed: {', '.join(symbols[:UNKNOWN_SHOWN])}{more}.", field=field)
