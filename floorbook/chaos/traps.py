"""Makes an engine worker fail at an exact point. The driver arms a trap by writing it to the partition's file."""

import os
import signal
import time
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection, transaction
from msgspec import json

from exchange.engine import Engine
from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event
from exchange.journal import runner, supervision, transport, writer
from exchange.journal.clock import now_ms
from exchange.journal.ledger import StoredTrade
from exchange.journal.models import Partition

#: An order whose id starts with this makes the engine raise, after it has changed the book.
POISON = "poison"
COMPUTE_S = 5.5


class Sprung(NamedTuple):
    at_ms: int
    pid: int  # Of the process that was struck.
    partition: int = 0  # These two are a runner's.
    fence: int = 0


def _trap_file(place: int | str, point: str) -> Path:
    """The place is a partition's number, or the name of a kind of process."""
    return Path(settings.DATA_DIR) / f"trap-{place}-{point}"


def arm(place: int | str, action: str, point: str) -> Path:
    """Returns the file that appears once the trap has sprung."""
    trap = _trap_file(place, point)
    _write(trap, action.encode())
    return trap.with_suffix(".sprung")


def take(place: int | str, point: str) -> str | None:
    """The action of the trap that is set at this point, if any. Only one process gets it."""
    trap = _trap_file(place, point)
    try:
        action = trap.read_text()
        trap.unlink()
    except FileNotFoundError:
        return None
    return action


def note(place: int | str, point: str, sprung: Sprung) -> None:
    _write(_trap_file(place, point).with_suffix(".sprung"), json.encode(sprung))


def collect(sprung: Path) -> Sprung:
    text = sprung.read_bytes()
    sprung.unlink()
    return json.decode(text, type=Sprung)


def _write(path: Path, text: bytes) -> None:
    draft = path.with_suffix(".new")
    draft.write_bytes(text)
    draft.replace(path)


def _pass(head: Partition, point: str, engine: Engine) -> None:
    """Springs the trap, if one is set at this point."""
    if not (action := take(head.number, point)):
        return
    pid = connection.connection.info.backend_pid if action == "freeze-backend" else os.getpid()
    note(head.number, point, Sprung(now_ms(), pid, head.number, head.fence))
    if action == "compute":
        _compute(engine)
    else:
        os.kill(pid, signal.SIGKILL if action == "kill" else signal.SIGSTOP)


def _compute(engine: Engine) -> None:
    """Keeps the runner's thread in the engine's code, in the middle of a turn, as a large opening does."""
    until = time.monotonic() + COMPUTE_S
    while time.monotonic() < until:
        for root in engine.roots():
            Engine().restore(engine.snapshot(root))


class PoisonedEngine:
    """A wrapper, because a compiled class cannot be patched."""

    def __init__(self) -> None:
        self._engine = Engine()

    def __contains__(self, root: str) -> bool:
        return root in self._engine

    def __getattr__(self, name: str) -> Any:
        return getattr(self._engine, name)

    def run(self, command: Command, n: int, at_ms: int) -> list[Event]:
        events = self._engine.run(command, n, at_ms)
        if isinstance(command, commands.Order) and command.id.startswith(POISON):
            raise RuntimeError("This failure was planted by the fault test.")
        return events


class TrappedWriter(writer.Writer):
    """Traps spring only on a commit that holds a client's order, so that each fault has something to lose.

    One whose point begins with `ruling-` springs on a commit that holds the correction of a trade.
    """

    at_stake = has_ruling = False

    def commit(self, position: str, now_ms: int, snapshot: list[str] | None = None) -> writer.Committed:
        self.at_stake, self.has_ruling = bool(self.pending.receipts), bool(self.ledger.dealings.corrections)
        self._pass("before")
        committed = super().commit(position, now_ms, snapshot)
        self._pass("after")
        return committed

    def _store(self, *parts: Any) -> list[StoredTrade]:
        """A commit has an inside only when it is more than one statement, so for that trap it is made one."""
        armed = self.has_ruling or (self.at_stake and _trap_file(self.head.number, "inside").exists())
        if not armed:
            return super()._store(*parts)
        with transaction.atomic():
            trades = super()._store(*parts)
            self._pass("inside")
        return trades

    def _pass(self, point: str) -> None:
        if self.at_stake:
            _pass(self.head, point, self.engine)
        if self.has_ruling:
            _pass(self.head, f"ruling-{point}", self.engine)


class HastyRunner(runner.Runner):
    """Deliberately wrong: it acknowledges and forgets requests before it commits. The checker must notice."""

    def _apply_requests(self, waiting: Any) -> tuple[runner.Answered, list[transport.Request]]:
        early, later = super()._apply_requests(waiting)
        if waiting:  # Or the next owner would take them from the stream again, and hide the loss.
            self.pipe.add("XDEL", self.stream, *(place for place, _ in waiting[: self._taken(waiting)]))
        self._reply(early)
        return [], later

    def _taken(self, waiting: Any) -> int:
        return [place for place, _ in waiting].index(self.position) + 1


def install(sabotage: bool) -> None:
    vars(writer)["Engine"] = PoisonedEngine
    vars(runner)["Writer"] = TrappedWriter
    if sabotage:
        vars(supervision)["Runner"] = HastyRunner
