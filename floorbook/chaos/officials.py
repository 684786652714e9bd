"""During the faults the specialist keeps asking to switch automatic execution, and two Floor Officials agree."""

import asyncio
from contextlib import suppress
from itertools import count

from exchange.client import Disconnected, Refused
from exchange.engine.messages.base import Wire
from floorbook.chaos.record import Record
from floorbook.chaos.rest import Rest
from floorbook.chaos.venue import OFFICIATED, Venue

PAUSE_S = 1
KINDS = ("auto_execution_off", "auto_execution_on")


async def officiate(venue: Venue, record: Record, stopping: asyncio.Event) -> None:
    specialist, *officials = (Rest(venue.url, venue.tokens[name]) for name in ("specialist", "official1", "official2"))
    for serial in count():
        asked = {"kind": KINDS[serial % 2], "class": OFFICIATED, "reason": f"Fault test, round {serial}"}
        request = None
        while request is None or request["status"] in ("pending", "executing"):
            with suppress(Disconnected, Refused):
                request = await _find(officials[0], asked) or await specialist.call("POST", "floor-requests/", asked)
                if request["status"] == "pending":
                    await _approve(officials, request)
            await asyncio.sleep(PAUSE_S)
        if request["status"] != "done":
            record.complaints.append(f"Floor request {request['id']} was approved, but ended as {request['status']}.")
            return
        record.approved.append(request["id"])
        if stopping.is_set():
            return


async def _find(official: Rest, asked: Wire) -> Wire | None:
    """A request may have been made although its answer was lost."""
    newest = (await official.call("GET", "floor-requests/?page_size=1"))["results"]
    return newest[0] if newest and newest[0]["reason"] == asked["reason"] else None


async def _approve(officials: list[Rest], request: Wire) -> None:
    """Each presses the button twice, and all at once."""
    path = f"floor-requests/{request['id']}/approve/"
    await asyncio.gather(*(official.call("POST", path) for official in officials * 2), return_exceptions=True)
