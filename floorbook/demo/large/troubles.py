"""Brings about each class's planned trouble, by what its people would really do."""

import math
import random
import time
from datetime import datetime

from channels.db import database_sync_to_async
from django.utils import timezone

from exchange.client import Client
from exchange.engine.messages import commands
from exchange.engine.messages.prices import Price, format_price
from exchange.journal import outbox
from exchange.listings.models import OptionClass
from exchange.trading.services import limits
from floorbook.demo import cast, floor
from floorbook.demo.large import plan
from floorbook.demo.large.plan import Trouble
from floorbook.demo.traders import MarketMaker
from floorbook.demo.world import Option, World

#: The late specialist reaches each class between so many seconds after its underlying has opened.
LATE_S = (150, 1200)
#: More than all the quotes of a series together.
LARGE_ORDER = 600
RISK_LIMIT = {"contracts": 15, "window_ms": 5000}


def hold_back(world: World, makers: dict[str, MarketMaker], opened_at: datetime | None) -> None:
    """Before the day's first quotes: keep a market maker out of the class, or out of most of it."""
    planned = plan.classes()[world.root]
    if planned.trouble == Trouble.FORGOTTEN:
        makers[planned.specialist].keep_out_until[world.root] = math.inf
    elif planned.trouble == Trouble.LATE:
        passed_s = (timezone.now() - opened_at).total_seconds() if opened_at else 0
        late_s = random.Random(world.root).uniform(*LATE_S)
        makers[planned.specialist].keep_out_until[world.root] = time.monotonic() + late_s - passed_s
    elif planned.trouble == Trouble.SHORT:
        quoted = round(len(world.options) * random.Random(world.root).uniform(0.15, 0.5))
        makers[plan.CARELESS_MAKER].keep_out_until |= dict.fromkeys(sorted(world.options)[quoted:], math.inf)


async def before_opening(world: World, broker: Client) -> None:
    """The order's id is fixed, so a simulator that starts again does not double it."""
    if plan.classes()[world.root].trouble == Trouble.IMBALANCE:
        await broker.order(_at_the_money(world).symbol, "at-the-open", "buy", LARGE_ORDER + world.dice.randrange(900))


async def after_opening(world: World, broker: Client) -> None:
    planned, option = plan.classes()[world.root], _at_the_money(world)
    if planned.trouble == Trouble.QUEUED:
        for number, each in enumerate(world.some(world.dice.randint(0, 2))):
            stop = {"contingency": "stop", "stop_price": format_price(each.middle_cents)}
            await broker.order(each.symbol, f"stop-{number}", "sell", 5 * world.dice.randint(1, 8), None, **stop)
        await _buy_while_away_is_better(world, option)
    elif planned.trouble == Trouble.HALTED:
        await _halt(planned)
    elif planned.trouble == Trouble.TRIPPED:
        await _limit_risk(world.root)
        through_every_offer = format_price(world.ticks(option.middle_cents, 2))
        await broker.order(option.symbol, "sweep", "buy", LARGE_ORDER, through_every_offer, tif="ioc")


def _at_the_money(world: World) -> Option:
    return min(world.options.values(), key=lambda option: abs(option.strike - world.spot))


@database_sync_to_async
def _buy_while_away_is_better(world: World, option: Option) -> None:
    """Another exchange's offer beats ours for a moment. Once it has gone, the specialist can release the orders."""
    limit = Price(world.ticks(option.middle_cents, 2))
    orders = [
        commands.Order(option.symbol, cast.CUSTOMER_BROKER, f"away-{number}", "buy", world.dice.randint(2, 20), limit)
        for number in range(world.dice.randint(1, 3))
    ]
    better = commands.Away(option.symbol, ask=Price(option.middle_cents))
    outbox.enqueue(world.root, [better, *orders, commands.Away(option.symbol)])


@database_sync_to_async
def _halt(planned: plan.Planned) -> None:
    option_class = OptionClass.objects.get(root=planned.model.root)
    floor.carry(planned.specialist, option_class, "halt", [], f"News about {planned.model.name} is pending.")


@database_sync_to_async
def _limit_risk(root: str) -> None:
    limits.set_limits(cast.robot(plan.CARELESS_MAKER), [OptionClass.objects.get(root=root)], RISK_LIMIT)
