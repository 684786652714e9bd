"""Whose positions, and which of them, a page or a request asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.listings import expiries
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.positions import marking, revaluing, sums
from exchange.trading.positions.store import Book


@dataclass(frozen=True)
class Scope:
    user: User
    visible: list[str]  # The participants that the user may see.
    participant: str  # Empty for all of them.
    root: str
    expiry: date | None
    level: str

    def lines(self) -> list[marking.Line]:
        book = Book([self.participant] if self.participant else self.visible, self.root)
        held = [each for each in sums.held(book.codes, book.roots) if self.expiry in (None, each.expiry)]
        return marking.mark(held, revaluing.for_request(self.user, book, held))


def read(user: User, query: Mapping[str, object], level: str) -> Scope:
    """From the parameters `participant`, `class`, `expiry` and `by`, whose default is `level`."""
    entry.participant_of(user)
    code, root, expiry, by = (str(query.get(name, "")).strip() for name in ("participant", "class", "expiry", "by"))
    visible = list(access.position_holders(user).values_list("code", flat=True))
    if code and code not in visible:
        raise Refusal("invalid", "That is not a participant whose positions you may see.", field="participant")
    if root and not OptionClass.objects.filter(root=root.upper()).exists():
        raise Refusal("unknown_class", "No such class is listed.", field="class", status=404)
    if by and by not in marking.LEVELS:
        raise Refusal("invalid", f"by must be one of {', '.join(marking.LEVELS)}.", field="by")
    day = expiries.day_of(expiry) if expiry else None
    if expiry and day is None:
        raise Refusal("invalid", expiries.FAULT, field="expiry")
    return Scope(user, visible, code, root.upper(), day, by or level)
