"""What a newcomer meets first. It spans the apps, so it lives above them."""

from exchange.accounts import onboarding
from exchange.accounts.access import TRADERS
from exchange.accounts.models import Role
from floorbook.demo import cast

_DEMO_HEADINGS = {
    "Trade": TRADERS,
    "Apply and review": (Role.APPLICANT, Role.MEMBERSHIP, Role.AUTOMATION),
    "Decide": (Role.COMMITTEE, Role.BOARD, Role.OPTIONS),
    "Run and watch": (Role.OPERATOR, Role.OFFICIAL, Role.SURVEILLANCE),
}


def register() -> None:
    for heading, roles in _DEMO_HEADINGS.items():
        onboarding.demo_accounts[heading] = [name for name, (_, role, _) in cast.ACCOUNTS.items() if role in roles]
