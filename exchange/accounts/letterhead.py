"""The exchange's name, address and signatory, which head and close its letters."""

from dataclasses import asdict, fields

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, Stationery, User
from exchange.console.errors import Refusal
from exchange.console.letterheads import Letterhead

FIELDS = tuple(each.name for each in fields(Letterhead))
MAX_ADDRESS_LINES = 6


def current() -> Letterhead:
    """Empty until an operator sets it. Whatever must not change later stores a copy."""
    return Letterhead(**(Stationery.objects.values(*FIELDS).first() or {}))


@transaction.atomic
def change(user: User, **changes: str) -> Letterhead:
    """Fields left out are not changed."""
    require(user, Role.OPERATOR)
    row, _ = Stationery.objects.select_for_update().get_or_create(pk=1)
    before = current()
    for name, value in changes.items():
        lines = [" ".join(line.split()) for line in value.splitlines() if line.strip()]
        setattr(row, name, ("\n" if name == "address" else " ").join(lines))
    for name in ("name", "address", "signatory"):
        if not getattr(row, name):
            raise Refusal("required", f"Give the exchange's {name}.", field=name)
    if row.address.count("\n") >= MAX_ADDRESS_LINES:
        raise Refusal("invalid", f"An address has at most {MAX_ADDRESS_LINES} lines.", field="address")
    row.save()
    after = current()
    if after != before:
        text = f"Set the letterhead: {after.name}, signed by {after.signatory}."
        audit.record(user, "letterhead.changed", row, text, before=asdict(before), after=asdict(after))
    return after
