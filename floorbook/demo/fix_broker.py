"""A slow broker on FIX 4.2, so that the demo has a session whose log is worth reading."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from django.conf import settings
from django.urls import reverse

from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price
from exchange.fix import tags
from exchange.fix.models import FixSession
from floorbook.demo import cast
from floorbook.demo.world import World
from floorbook.initiator import Initiator, SessionError, orders

logger = logging.getLogger(__name__)

PARTICIPANT = "PIGEON"
#: The bare code is left for a visitor's own engine.
SENDER = f"{PARTICIPANT}-DEMO"
ROOT = cast.CLASSES[1].root
STEP_S = 1
PAUSE_S = 25
RETRY_S = 5
ROUNDS_PER_SLIP = 4
UNLISTED_STRIKE_THOUSANDTHS = 999_000


async def run(token: str, worlds: Callable[[], dict[str, World]]) -> None:
    host, _, port = settings.FIX_ADDRESS.rpartition(":")
    while port and not settings.FIX_TLS_CERT:
        try:
            async with Initiator(
                int(port), SENDER, token, version=tags.FIX42, host=host, target=settings.FIX_COMP_ID, reset=True
            ) as line:
                reader = asyncio.create_task(_ignore_reports(line))
                try:
                    await _trade(line, worlds)
                finally:
                    reader.cancel()
        except (SessionError, OSError) as error:
            logger.info("The FIX broker will log on again: %s", error)
        await asyncio.sleep(RETRY_S)


def page() -> str:
    session = FixSession.objects.filter(participant__code=PARTICIPANT, sender_comp_id=SENDER).first()
    return reverse("fix:session", args=[session.pk]) if session else reverse("fix:index")


async def _ignore_reports(line: Initiator) -> None:
    with suppress(SessionError):
        async for _ in line.messages():
            pass


async def _trade(line: Initiator, worlds: Callable[[], dict[str, World]]) -> None:
    for number in count():
        while not (world := worlds().get(ROOT)) or not world.options:
            await asyncio.sleep(STEP_S)
        await _round(line, world, buys=number % 2 == 0, slips=number % ROUNDS_PER_SLIP == 0)
        await asyncio.sleep(PAUSE_S)


async def _round(line: Initiator, world: World, buys: bool, slips: bool) -> None:
    """An order rests, is improved and is cancelled, and another takes the price on show."""
    option = min(world.options.values(), key=lambda each: abs(each.strike - world.spot))
    side, way, name = "buy" if buys else "sell", 1 if buys else -1, secrets.token_hex(3).upper()

    def terms(size: int, ticks: int, tif: str = "day") -> orders.Terms:
        cents = max(world.increments.lowest, world.ticks(option.middle_cents, way * ticks))
        return orders.Terms(option.symbol, side, size, format_price(cents), tif)

    opens = (tags.OPEN_CLOSE, "O")
    requests = [
        orders.new(f"{name}-1", terms(10, -4), opens),
        orders.replace(f"{name}-2", f"{name}-1", terms(15, -3)),
        orders.cancel(f"{name}-3", f"{name}-2", terms(15, -3)),
        orders.new(f"{name}-4", terms(5, 2, "ioc"), opens),
    ]
    if slips:
        unlisted = symbols.build(ROOT, option.expiry, option.right, UNLISTED_STRIKE_THOUSANDTHS)
        requests.append(orders.cancel(f"{name}-5", f"{name}-4", terms(5, 2)))
        requests.append(orders.new(f"{name}-6", terms(5, 0)._replace(series=unlisted)))
    for request in requests:
        await line.request(request)
        await asyncio.sleep(STEP_S)
