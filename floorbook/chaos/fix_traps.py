"""Makes a FIX acceptor fail at an exact point in the life of an order. The first acceptor to get there is struck."""

import os
import signal
from pathlib import Path
from typing import Any

from django.conf import settings

from exchange.fix import codec, tags
from exchange.fix.acceptor import connection, store
from exchange.fix.tags import MsgType
from exchange.journal.clock import now_ms
from floorbook.chaos import traps
from floorbook.initiator import orders

PLACE = "acceptor"
#: The engine has committed an order, and the acceptor has not committed its report; it has, but has not written it to
#: the socket; it has stored an order that it received, and the engine has yet to answer.
POINTS = ("unrecorded", "unsent", "taken")


class TrappedStore(store.Store):
    async def commit(self, log: list[store.Entry], *changes: Any, **options: Any) -> store.Committed:
        acknowledges = any(map(_acknowledges, log))
        if acknowledges:
            _pass("unrecorded")
        committed = await super().commit(log, *changes, **options)
        if acknowledges:
            _pass("unsent")
        if any(entry.msg_type == MsgType.NEW_ORDER_SINGLE for entry in log):
            _pass("taken")
        return committed


def _acknowledges(entry: store.Entry) -> bool:
    is_report = entry.msg_type == MsgType.EXECUTION_REPORT and not entry.again
    return is_report and codec.decode(entry.raw).get(tags.EXEC_TYPE) == orders.NEW


def _pass(point: str) -> None:
    if action := traps.take(PLACE, point):
        traps.note(PLACE, point, traps.Sprung(now_ms(), os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL if action == "kill" else signal.SIGSTOP)


def started_file(pid: int) -> Path:
    return Path(settings.DATA_DIR) / f"acceptor-{pid}.started"


def install() -> None:
    vars(connection)["Store"] = TrappedStore
    started_file(os.getpid()).touch()
