"""The thresholds in force, and changing them."""

from collections.abc import Mapping
from typing import Any

import msgspec
from django.db import connection, transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from surveillance.models import ThresholdChange
from surveillance.services.alerts import require_text
from surveillance.watching.catalogue import catalogue
from surveillance.watching.context import ThresholdsT


def values() -> dict[str, int]:
    """Every threshold by name. One that is newer than the latest change has its default."""
    stored = ThresholdChange.objects.values_list("values", flat=True).first() or {}
    return {name: stored.get(name, default) for name, default in catalogue().defaults.items()}


def in_force(struct: type[ThresholdsT]) -> ThresholdsT:
    """One detector's `Thresholds`."""
    return msgspec.convert(values(), struct)


@transaction.atomic
def change(user: User, asked: Mapping[str, Any], reason: str) -> ThresholdChange:
    """Thresholds left out keep their values. The change applies to journal records that have not been read yet."""
    require(user, Role.SURVEILLANCE)
    declared = catalogue().thresholds
    for name, value in asked.items():
        if name not in declared:
            raise Refusal("invalid", "There is no such threshold.", field=name[:100])
        low, high = declared[name].low, declared[name].high
        if type(value) is not int or not low <= value <= high:
            raise Refusal("invalid", f"Enter a whole number from {low:,} to {high:,}.", field=name)
    with connection.cursor() as cursor:  # There may be no row to lock yet.
        cursor.execute(f"LOCK TABLE {ThresholdChange._meta.db_table} IN EXCLUSIVE MODE")
    before = values()
    changes = {name: {"from": before[name], "to": value} for name, value in asked.items() if value != before[name]}
    if not changes:
        raise Refusal("unchanged", "No threshold differs from the one in force.")
    made = ThresholdChange.objects.create(
        values=before | dict(asked), changes=changes, reason=require_text(reason, "reason"), user=user
    )
    audit.record(user, "thresholds.changed", made, f"Changed {', '.join(changes)}: {made.reason}", changes=changes)
    return made
