"""The interest rate that the operator sets for the whole exchange."""

from decimal import Decimal

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.trading.models import InterestRate

SETTERS = (Role.OPERATOR,)
MIN_PERCENT, MAX_PERCENT = Decimal(-5), Decimal(25)
DIGITS, PLACES = 5, 3


def in_force() -> float:
    """As a fraction a year, compounded continuously. It is 0 until one is set."""
    latest = InterestRate.objects.first()
    return latest.rate if latest else 0.0


@transaction.atomic
def set_rate(user: User, percent: Decimal, reason: str = "") -> InterestRate:
    require(user, *SETTERS)
    if not MIN_PERCENT <= percent <= MAX_PERCENT:
        raise Refusal("invalid", f"Give a rate from {MIN_PERCENT}% to {MAX_PERCENT}% a year.", field="percent")
    before = InterestRate.objects.first()
    rate = InterestRate.objects.create(percent=percent, reason=reason, set_by=user)
    text = f"Changed the interest rate from {before or '0%'} to {rate}"
    audit.record(user, "interest_rate.set", rate, f"{text}: {reason}" if reason else text, percent=str(percent))
    return rate
