"""What listings adds to the apps below it at start-up."""

from exchange.accounts.access import EVERYONE, TRADERS
from exchange.accounts.models import Role
from exchange.console import live, navigation, search
from exchange.listings import selectors
from exchange.listings.services import strike_requests


def register() -> None:
    navigation.register(
        "Trading day",
        "listings:day",
        roles=[Role.OPERATOR],
        section="Listings",
        order=10,
        count=selectors.unopened_count,
        topic="listings",
        waiting="awaiting the underlying's opening",
    )
    navigation.register("Classes", "listings:classes", roles=EVERYONE, section="Listings", order=20)
    navigation.register(
        "Listing by rule", "listings:programmes", roles=[Role.OPERATOR, *TRADERS], section="Listings", order=22
    )
    navigation.register(
        "Strike requests",
        "listings:strike_requests",
        roles=[Role.OPERATOR],
        section="Listings",
        order=24,
        count=strike_requests.pending_count,
        topic="listings",
        waiting="awaiting your decision",
    )
    navigation.register(
        "Circulars", "listings:circulars", roles=EVERYONE, section="Listings", order=30, home_for=[Role.OPTIONS]
    )
    navigation.register("Calendar", "listings:calendar", roles=EVERYONE, section="Listings", order=40)
    search.register("Circulars", selectors.find_circulars, roles=EVERYONE)
    search.register("Listings", selectors.find_listings, roles=[Role.OPERATOR, Role.OPTIONS])
    live.guard("listings", live.for_roles(*EVERYONE))
    live.guard("circulars", live.for_roles(*EVERYONE))
