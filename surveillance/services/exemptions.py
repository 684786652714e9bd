"""The Options Committee's exemptions from the quarterly figures."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from surveillance.models import Exemption
from surveillance.services.alerts import require_text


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
        reason=require_text(reason, "reason"),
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
