"""Changing the thresholds, and the Options Committee's exemptions from the quarterly figures."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import msgspec
from django.db import connection, transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from surveillance.models import Exemption, ThresholdChange
from surveillance.services.alerts import written
from surveillance.thresholds import SETTINGS, Thresholds


def thresholds() -> Thresholds:
    latest = ThresholdChange.objects.first()
    return msgspec.convert(latest.values, Thresholds) if latest else Thresholds()


@transaction.atomic
def change_thresholds(user: User, values: Mapping[str, Any], reason: str) -> ThresholdChange:
    """Settings left out keep their values. The change applies to records that have not been read yet."""
    require(user, Role.SURVEILLANCE)
    for name, value in values.items():
        if name not in SETTINGS:
            raise Refusal("invalid", "There is no such threshold.", field=name[:100])
        low, high = SETTINGS[name].low, SETTINGS[name].high
        if type(value) is not int or not low <= value <= high:
            raise Refusal("invalid", f"Enter a whole number from {low:,} to {high:,}.", field=name)
    with connection.cursor() as cursor:  # There may be no row to lock yet.
        cursor.execute(f"LOCK TABLE {ThresholdChange._meta.db_table} IN EXCLUSIVE MODE")
    before = msgspec.structs.asdict(thresholds())
    changes = {name: {"from": before[name], "to": value} for name, value in values.items() if value != before[name]}
    if not changes:
        raise Refusal("unchanged", "No threshold differs from the one in force.")
    change = ThresholdChange.objects.create(
        values=before | dict(values), changes=changes, reason=written(reason, "reason"), user=user
    )
    audit.record(user, "thresholds.changed", change, f"Changed {', '.join(changes)}: {change.reason}", changes=changes)
    return change


@transaction.atomic
def exempt(
    user: User,
    option_class: OptionClass,
    first_day: date,
    reason: str,
    last_day: date | None = None,
    participant: Participant | None = None,
    weight: Decimal | None = None,
) -> Exemption:
    """Exempt a class (Rule 1014 Commentary .01); or weight it, or record that an ROT trades in it on request (.03)."""
    require(user, Role.OPTIONS)
    if last_day and last_day < first_day:
        raise Refusal("invalid", "The last day is before the first.", field="last_day")
    if weight is not None and (participant or weight <= 0):
        raise Refusal("invalid", "A weight is above zero, and applies to everyone in the class.", field="weight")
    exemption = Exemption.objects.create(
        root=option_class.root,
        participant=participant,
        first_day=first_day,
        last_day=last_day,
        weight=weight,
        reason=written(reason, "reason"),
        granted_by=user,
    )
    audit.record(user, "exemption.granted", exemption, f"{exemption} from {first_day}: {exemption.reason}")
    return exemption


@transaction.atomic
def end_exemption(user: User, exemption: Exemption, last_day: date) -> Exemption:
    require(user, Role.OPTIONS)
    exemption = Exemption.objects.select_for_update().get(pk=exemption.pk)
    if exemption.last_day and exemption.last_day <= last_day:
        raise Refusal("wrong_state", f"It already ends on {exemption.last_day}.", status=409)
    exemption.last_day = last_day
    exemption.save()
    audit.record(user, "exemption.ended", exemption, f"{exemption} ends on {last_day}")
    return exemption
