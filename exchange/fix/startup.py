"""What FIX adds to the console at start-up."""

from exchange.console import live, navigation
from exchange.fix import services
from exchange.fix.console import access


def register() -> None:
    navigation.register("FIX sessions", "fix:index", roles=access.READERS, section="Trading", order=60)
    live.guard(services.TOPIC, access.may_follow)
