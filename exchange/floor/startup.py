"""What the floor adds to the apps below it at start-up."""

from exchange.accounts.models import Role
from exchange.console import calls, formats, live, navigation, search
from exchange.floor import access, log, log_kinds, selectors
from exchange.floor.selectors import calls as floor_calls
from exchange.floor.selectors import prompts
from exchange.floor.services import handover, lifecycle, underlying_halts
from exchange.floor.services.common import STATUS, TOPIC
from exchange.listings import signals
from exchange.trading.access import MARKET_STAFF, QUOTERS


def register() -> None:
    navigation.register(
        "Approvals",
        "floor:requests",
        roles=access.WATCHERS,
        section="Floor",
        order=10,
        count=lambda user: selectors.awaiting(user).count(),
        topic=TOPIC,
        waiting="awaiting a decision",
        home_for=[Role.OFFICIAL],
        calls=calls.Source(floor_calls.requests, access.DECIDERS),
    )
    navigation.register(
        "Openings",
        "floor:monitor",
        roles=access.WATCHERS,
        section="Floor",
        order=20,
        count=lambda user: selectors.classes.held_up(user).count(),
        topic=STATUS,
        waiting="classes stuck or halted",
    )
    navigation.register(
        "Manual queue",
        "floor:queue",
        roles=access.WATCHERS,
        section="Floor",
        order=35,
        count=selectors.classes.orders_queued,
        topic=STATUS,
        waiting="orders waiting for the specialist",
    )
    navigation.register(
        "Elected stops",
        "floor:elected",
        roles=[Role.SPECIALIST],
        section="Floor",
        order=36,
        count=selectors.classes.stops_elected,
        topic=STATUS,
        waiting="stop orders elected, to be worked",
    )
    navigation.register("Specialist's post", "floor:posts", roles=access.WATCHERS, section="Floor", order=30)
    navigation.register(
        "Crowd",
        "floor:crowd",
        roles=[Role.MARKET_MAKER],
        section="Floor",
        order=40,
        count=lambda user: selectors.answers_owed(user).count(),
        topic=TOPIC,
        waiting="awaiting your market",
    )
    navigation.register(
        "Prompts",
        "floor:prompts",
        roles=QUOTERS,
        section="Floor",
        order=45,
        count=lambda user: prompts.unseen(user).count(),
        topic=prompts.topic,
        waiting="from a Floor Official",
        calls=calls.Source(floor_calls.prompts_to, QUOTERS),
    )
    navigation.register("Floor log", "floor:log", roles=MARKET_STAFF, section="Floor", order=60)
    navigation.register("Outcry tickets", "floor:tickets", roles=access.TRADERS_AND_STAFF, section="Floor")

    search.register("Floor requests", selectors.find_requests, roles=access.WATCHERS)
    live.guard(TOPIC, live.for_roles(*access.TRADERS_AND_STAFF))
    live.guard(prompts.TOPIC, prompts.may_follow)
    live.guard(handover.TOPIC, live.for_roles(*MARKET_STAFF))
    log.register(*log_kinds.ALL)
    signals.day_ended.connect(lifecycle.end_day)
    signals.day_ended.connect(underlying_halts.end_day)
    signals.halts_reported.connect(underlying_halts.follow)
    formats.register_tones(executing="info", sent="info", ratifying="warn", stale="bad", traded="good")
    formats.register_tones(no_quote="bad", out_of_range="bad", imbalance="bad", stuck="bad", not_triggered="warn")
