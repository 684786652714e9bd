"""What trade reviews add to the apps below them at start-up."""

from exchange.accounts.models import Role
from exchange.console import calls, formats, live, navigation
from exchange.floor import log
from exchange.reviews import access, on_the_floor, selectors
from exchange.trading.access import TRADERS_AND_STAFF


def register() -> None:
    navigation.register(
        "Trade reviews",
        "reviews:index",
        roles=TRADERS_AND_STAFF,
        section="Floor",
        order=15,
        count=lambda user: selectors.awaiting(user).count(),
        topic=access.topic,
        waiting="awaiting your decision",
        calls=calls.Source(on_the_floor.calls, [Role.OFFICIAL]),
    )
    log.register(on_the_floor.LOG_KIND)
    live.guard(access.TOPIC, access.may_follow)
    formats.register_tones(appealed="warn", ruled="good", agreed="good", upheld="good", overturned="info")
