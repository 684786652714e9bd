"""What trading adds to the apps below it at start-up."""

from exchange.accounts.access import EVERYONE, TRADERS
from exchange.accounts.models import Role, User
from exchange.console import formats, homes, live, navigation, search
from exchange.console.calls import Source
from exchange.listings import signals
from exchange.trading import access, tasks
from exchange.trading.models import KillSwitch
from exchange.trading.selectors import trips
from exchange.trading.selectors.search import find_classes, find_orders, find_series
from exchange.trading.services import halts, risk
from exchange.trading.views import standing
from exchange.trading.volatility import rates


def register() -> None:
    navigation.register("Market", "trading:market", roles=EVERYONE, section="Market", order=10, home_for=[Role.BROKER])
    navigation.register("Watchlists", "trading:watchlists", roles=access.TRADERS_AND_STAFF, section="Market", order=20)
    navigation.register(
        "Desk", "trading:desk", roles=access.QUOTERS, section="Trading", order=10, home_for=[Role.MARKET_MAKER]
    )
    navigation.register("My classes", "trading:classes", roles=access.QUOTERS, section="Trading", order=15)
    navigation.register("Orders", "trading:orders", roles=access.TRADERS_AND_STAFF, section="Trading", order=20)
    navigation.register("Trades", "trading:trades", roles=access.TRADERS_AND_STAFF, section="Trading", order=30)
    navigation.register("Positions", "trading:positions", roles=TRADERS, section="Trading", order=35)
    navigation.register(
        "Risk",
        "trading:risk",
        roles=TRADERS,
        section="Trading",
        order=40,
        topic=trips.topic,
        calls=Source(trips.calls, access.QUOTERS),
    )
    navigation.register(
        "Kill switches",
        "trading:kill_switches",
        roles=access.MARKET_STAFF,
        section="Trading",
        count=lambda user: KillSwitch.objects.filter(lifted_at=None).count(),
        topic="kill-switches",
        waiting="on until lifted",
    )
    navigation.register("Interest rate", "trading:interest_rate", roles=rates.SETTERS, section="Listings", order=50)
    homes.register(standing.home, roles=[Role.MARKET_MAKER])
    search.register("Classes", find_classes, roles=EVERYONE)
    search.register("Series", find_series, roles=EVERYONE)
    search.register("Orders", find_orders, roles=access.TRADERS_AND_STAFF)
    live.guard(tasks.TOPIC, live.for_roles(*EVERYONE))
    live.guard("kill-switches", live.for_roles(*access.MARKET_STAFF))
    live.guard(halts.TOPIC, live.for_roles(*EVERYONE))
    # The journal's runner signals these.
    live.guard("status", live.for_roles(*EVERYONE))
    live.guard("standings", live.for_roles(*access.MARKET_STAFF))
    live.guard("standing", _may_follow_participant)
    live.guard("risk", _may_follow_risk)
    live.guard("class", live.for_roles(*EVERYONE))
    live.guard("trades", live.for_roles(*EVERYONE))
    live.guard("orders", _may_follow_participant)
    formats.register_tones(unavailable="bad", tripped="bad", halt="bad", halt_ended="good")
    formats.register_tones(busted="bad", adjusted="warn", elected="bad")
    signals.listing_finished.connect(risk.protect_new_classes)
    signals.day_started.connect(halts.start_day)
    signals.day_ended.connect(halts.end_day)


def _may_follow_participant(user: User, code: str) -> bool:
    return access.sees_names(user) or (user.participant is not None and user.participant.code == code)


def _may_follow_risk(user: User, code: str) -> bool:
    return _may_follow_participant(user, code) or access.position_holders(user).filter(code=code).exists()
