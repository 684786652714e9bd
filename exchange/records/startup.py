"""What the daily records add to the apps below them at start-up."""

from exchange.accounts.access import EVERYONE, STAFF, TRADERS
from exchange.console import formats, live, navigation
from exchange.records import attention, selectors


def register() -> None:
    navigation.register(
        "Daily records",
        "records:index",
        roles=(*TRADERS, *STAFF),
        section="Market",
        order=60,
        count=attention.count,
        topic=selectors.TOPIC,
        waiting="close failed or overdue",
    )
    live.guard(selectors.TOPIC, live.for_roles(*EVERYONE))
    formats.register_tones(making="warn", held="bad", issued="good", replaying="info")
