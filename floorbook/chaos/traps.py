"""Makes an engine worker fail at an exact point. The driver arms a trap by writing its name to the worker's file."""

import os
import signal
from collections import defaultdict
from pathlib import Path
from typing import Any

from django.conf import settings

from exchange.engine import Engine
from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event
from exchange.journal import runner, supervision, transport, writer
from exchange.journal.models import Batch

#: An order whose id starts with this makes the engine raise, after it has changed the book.
POISON = "poison"


def trap_file(pid: int) -> Path:
    return Path(settings.DATA_DIR) / f"trap-{pid}"


def _pass(point: str) -> None:
    """Die or freeze if the trap is set at this point. Removing the file tells the driver that it has sprung."""
    trap = trap_file(os.getpid())
    try:
        action, _, wanted = trap.read_text().partition(" ")
        if wanted != point:
            return
        trap.unlink()
    except FileNotFoundError:
        return
    os.kill(os.getpid(), signal.SIGKILL if action == "kill" else signal.SIGSTOP)


class PoisonedEngine:
    """A wrapper, because a compiled class cannot be patched."""

    def __init__(self) -> None:
        self._engine = Engine()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._engine, name)

    def run(self, command: Command, n: int, at_ms: int) -> list[Event]:
        events = self._engine.run(command, n, at_ms)
        if isinstance(command, commands.Order) and command.id.startswith(POISON):
            raise RuntimeError("This failure was planted by the fault test.")
        return events


class TrappedWriter(writer.Writer):
    """Traps spring only on a commit that holds a client's order, so that each fault has something to lose."""

    at_stake = False

    def commit(self, position: str, now_ms: int, snapshot: list[str] | None = None) -> writer.Committed:
        self.at_stake = bool(self.pending.receipts)
        self._pass("before")
        committed = super().commit(position, now_ms, snapshot)
        self._pass("after")
        return committed

    def _advance(self, batch: Batch | None) -> None:
        super()._advance(batch)
        self._pass("inside")

    def _pass(self, point: str) -> None:
        if self.at_stake:
            _pass(point)


class HastyRunner(runner.Runner):
    """Deliberately wrong: it acknowledges before it commits. The checker must notice."""

    def _apply_requests(self, waiting: Any, replies: dict[str, list[transport.Reply]]) -> list[transport.Request]:
        early: dict[str, list[transport.Reply]] = defaultdict(list)
        later = super()._apply_requests(waiting, early)
        self._reply(transport.connection().pipeline(transaction=False), early)
        return later


def install(sabotage: bool) -> None:
    vars(writer)["Engine"] = PoisonedEngine
    vars(runner)["Writer"] = TrappedWriter
    if sabotage:
        vars(supervision)["Runner"] = HastyRunner
