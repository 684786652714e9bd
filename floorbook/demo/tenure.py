"""A withdrawal to take back, and a mistaken affiliation to end."""

from datetime import timedelta

from exchange.accounts.models import Firm
from exchange.listings import calendar
from floorbook.demo import cast
from membership.models import Assignment
from membership.services import register, withdrawals


def seed() -> None:
    leaving = Assignment.objects.filter(participant__code="TORT", option_class__root__in=("DODO", "FABL"))
    day = calendar.add_business_days(calendar.today() + timedelta(days=365), 1)
    withdrawals.withdraw(cast.account("rsqt"), list(leaving), day, "We are closing our index desk.")
    # Puffin's classes have not begun, so their suspension takes no quotes from the market.
    puffin, hare = (Firm.objects.get(code=code) for code in ("PUFFIN", "HARE"))
    register.record_affiliation(cast.account("membership"), puffin, hare, "Common owner (disputed: a namesake)")
