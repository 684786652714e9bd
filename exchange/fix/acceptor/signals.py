"""What a connection hears from the rest of the exchange: its participant's reports, and that its access has changed."""

import asyncio
import logging
import random
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from channels.db import database_sync_to_async
from channels.layers import get_channel_layer
from django.db import Error as DatabaseError
from django.utils import timezone

from exchange.accounts import sessions
from exchange.accounts.sockets import RECHECK_S
from exchange.fix.acceptor import admission
from exchange.fix.acceptor.admission import Admitted
from exchange.journal import reports
from exchange.trading.gateway.stream import PrivateStream

logger = logging.getLogger(__name__)

ACCESS_ENDED = "Your token or role has ended or changed."


async def follow(
    admitted: Admitted, password: str, stream: PrivateStream, leave: Callable[[str], None], listening: asyncio.Event
) -> None:
    """Runs until it is cancelled, and sets `listening` once it has subscribed."""
    layer: Any = get_channel_layer()
    channel = await layer.new_channel()
    groups = reports.group(stream.participant), sessions.socket_group(admitted.user.pk)
    in_doubt = asyncio.Event()
    checking = asyncio.create_task(_check_access(admitted, password, in_doubt, leave))
    try:
        for group in groups:
            await layer.group_add(group, channel)
        listening.set()
        while True:
            message = await layer.receive(channel)
            if message["type"] == "reports.stored":
                stream.take(message["first"], message["texts"])
            elif message["type"] in ("access.changed", "messages.missed"):
                in_doubt.set()
    finally:
        checking.cancel()
        for group in groups:
            await layer.group_discard(group, channel)


async def _check_access(
    admitted: Admitted, password: str, in_doubt: asyncio.Event, leave: Callable[[str], None]
) -> None:
    """Also checks unasked: at the token's expiry, and now and then in case Redis lost a signal."""
    while True:
        wait_s = RECHECK_S * random.uniform(0.3, 1)
        if admitted.expires_at:
            wait_s = min(wait_s, max((admitted.expires_at - timezone.now()).total_seconds(), 0.2))
        with suppress(TimeoutError):
            await asyncio.wait_for(in_doubt.wait(), wait_s)
        in_doubt.clear()
        try:
            if not await database_sync_to_async(admission.still_holds)(admitted, password):
                return leave(ACCESS_ENDED)
        except DatabaseError as error:
            logger.warning("Could not recheck the FIX session %s: %s", admitted.session, error)
