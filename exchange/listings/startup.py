"""What listings adds to the apps below it at start-up."""

from exchange.accounts.access import EVERYONE
from exchange.accounts.models import Role
from exchange.console import live, navigation, search
from exchange.listings import selectors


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
        "Circulars", "listings:circulars", roles=EVERYONE, section="Listings", order=30, home_for=[Role.OPTIONS]
    )
    navigation.register("Calendar", "listings:calendar", roles=EVERYONE, section="Listings", order=40)
    search.register("Circulars", selectors.find_circulars, roles=EVERYONE)
    search.register("Listings", selectors.find_listings, roles=[Role.OPERATOR, Role.OPTIONS])
    live.guard("listings", live.for_roles(*EVERYONE))
    live.guard("circulars", live.for_roles(*EVERYONE))
