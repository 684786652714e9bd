"""The faults. Each strikes, and takes away whatever it left in place, before it returns."""

import asyncio
import os
import signal
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from random import Random

from channels.db import database_sync_to_async

from exchange.accounts import inbox
from exchange.console import progress
from exchange.floor.tasks import review_floor
from exchange.journal import placement, tasks, transport
from exchange.journal.clock import now_ms
from exchange.listings.tasks import run_schedule
from floorbook.chaos import traps
from floorbook.chaos.record import Span
from floorbook.chaos.rig import order
from floorbook.chaos.scene import Scene, heads, processes
from floorbook.chaos.waiting import until
from floorbook.demo import cast

DEATH_S, HANG_S = 1.5, 5
#: How much longer than the gateway FIX may take to trade again: a lease must run out, and the broker must log on.
FIX_LATER_S = 10
#: Long enough for a caller's patience to run out, and for the health checks to have to notice.
HELD_S = 5.5
SLOW_FOR_S, SLOW_BY_S = 1.0, 0.02
MAIL_SLOW_BY_S = 0.3
EMAILS = 6  # More than the office worker has threads for tasks.
#: How long the floor's and the schedule's tasks may take while mail is in trouble.
OFFICE_S = 3
CLOCK_BEHIND_MS = 120_000
#: How many times a fault comes in each round of a long run.
OFTEN, SOMETIMES, SELDOM = 4, 2, 1


@dataclass(frozen=True)
class Fault:
    strike: Callable[[Scene], Awaitable[None]]
    #: Trading must resume within this long. The time that a process takes to start is not ours to promise.
    limit_s: float | None
    share: int


@contextmanager
def _woken_afterwards(pid: int) -> Iterator[None]:
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)


async def _hold(scene: Scene, seconds: float) -> None:
    await asyncio.sleep(seconds - (now_ms() - scene.injection.began_ms) / 1000)


async def kill_worker(point: str, scene: Scene) -> None:
    await scene.spring("kill", point)


async def kill_in_ruling(scene: Scene) -> None:
    await scene.spring("kill", f"ruling-{scene.random.choice(['before', 'inside', 'after'])}")


async def freeze_worker(scene: Scene) -> None:
    """It is woken only after its partition has moved, with a batch still in its hands."""
    sprung = await scene.spring("freeze", scene.random.choice(["before", "inside", "after"]))
    with _woken_afterwards(sprung.pid):
        await scene.resumed()


async def freeze_idle_backend(scene: Scene) -> None:
    sprung = await scene.spring("freeze-backend", "before")
    with _woken_afterwards(sprung.pid):
        await scene.resumed()


async def freeze_transaction(scene: Scene) -> None:
    """The backend keeps its row locks, which nobody can take from it."""
    sprung = await scene.spring("freeze-backend", "inside")
    with _woken_afterwards(sprung.pid):
        await _hold(scene, HELD_S)
        await scene.said_to_be_down()
        scene.lift()


async def keep_runner_busy(scene: Scene) -> None:
    sprung = await scene.spring("compute", "before")
    shared = len({head.owner for head in await heads()}) == 1
    await _hold(scene, traps.COMPUTE_S - 0.3)
    fences = {(await heads())[sprung.partition].fence}
    scene.injection.lifted_ms = sprung.at_ms + round(1000 * traps.COMPUTE_S)
    await scene.resumed()
    if not shared:  # A worker with both partitions may rightly hand one over as soon as its turn has ended.
        fences.add((await heads())[sprung.partition].fence)
    if fences != {sprung.fence}:
        scene.record.complaints.append(f"Partition {sprung.partition} was taken from a runner that was only busy.")


async def kill_acceptor(scene: Scene) -> None:
    await scene.spring_acceptor("kill")


async def freeze_acceptor(scene: Scene) -> None:
    """It is woken only after the other acceptor has taken its sessions, with a batch still in its hands."""
    sprung = await scene.spring_acceptor("freeze")
    with _woken_afterwards(sprung.pid):
        await scene.resumed()
        await scene.fix_resumed()


async def deliver_twice(scene: Scene) -> None:
    for number in await database_sync_to_async(placement.partitions)() * 2:
        await asyncio.to_thread(tasks.run_partition.delay, number)


async def make_engine_raise(scene: Scene) -> None:
    await scene.traders.poison(scene.random)


async def kill_process(name: str, signals: list[signal.Signals], scene: Scene) -> None:
    pid = processes()[name]
    os.kill(pid, scene.random.choice(signals))
    scene.begin()
    await until(lambda: processes().get(name, pid) != pid, f"{name} to be started again")
    if name == "postgres":  # A clean shutdown lets a few more commits through.
        scene.injection.resumed_ms = await scene.trading_after(now_ms())


async def kill_web(scene: Scene) -> None:
    before_ms = now_ms() - 100  # A connection that was not yet accepted waits for the next process too.
    await kill_process("web-1", [signal.SIGKILL], scene)
    await scene.resumed()
    scene.record.webless.append(Span(before_ms, scene.injection.resumed_ms))


async def rewind_redis(scene: Scene) -> None:
    """The streams' ids are moved ahead, as a fast clock would. The Redis that comes back is then behind them."""
    stored_ms = [int(head.position.partition("-")[0]) for head in await heads()]
    ahead_ms = max(now_ms() + CLOCK_BEHIND_MS, max(stored_ms) + 1000)
    for number in range(len(stored_ms)):
        transport.connection().execute_command("XSETID", transport.stream_key(number), f"{ahead_ms}-0")  # type: ignore[no-untyped-call]

    async def stored() -> bool:
        return all(head.position.startswith(f"{ahead_ms}-") for head in await heads())

    await until(stored, "the positions to be stored")
    await kill_process("redis", [signal.SIGKILL], scene)


async def fail_over(scene: Scene) -> None:
    await order("databases", "make_standby")
    await scene.trading_after(now_ms() + 500)  # A backend learns of its standby a moment after the view shows it.
    scene.begin(await order("databases", "fail_over"))


async def stop_process(name: str, scene: Scene) -> None:
    """While it is stopped a worker dies, and that is recovered from without it."""
    await scene.workers_ready()
    await until(lambda: scene.monitor.parts.get(name) == "ok", f"/healthz to say that {name} is well")
    pid = processes()[name]
    with _woken_afterwards(pid):
        os.kill(pid, signal.SIGSTOP)
        await scene.spring("kill", "before")
        await scene.resumed()
        await until(lambda: scene.monitor.parts.get(name, "ok") != "ok", f"/healthz to say that {name} has stopped")
    await until(lambda: scene.monitor.parts.get(name) == "ok", f"/healthz to say that {name} is back")


async def cut(server: str, scene: Scene) -> None:
    await order(server, "cut")
    scene.begin()


async def slow(server: str, scene: Scene) -> None:
    await order(server, "slow", SLOW_BY_S)
    await asyncio.sleep(SLOW_FOR_S)
    await order(server, "heal")


async def black_hole(server: str, scene: Scene) -> None:
    await order(server, "black_hole")
    scene.begin()
    await scene.resumed()
    await order(server, "heal")


async def hang(server: str, scene: Scene) -> None:
    await order(server, "hang")
    scene.begin()
    try:
        await _hold(scene, HELD_S)
        await scene.said_to_be_down()
    finally:
        scene.lift()
        await order(server, "heal")


async def trouble_mail(how: str, scene: Scene) -> None:
    """Emails are caught on their way. That each arrives is checked at the end of the run."""

    async def caught() -> bool:
        return bool(await order("mail", "count"))

    await (order("mail", "hang") if how == "hang" else order("mail", "slow", MAIL_SLOW_BY_S))
    try:
        for _ in range(EMAILS):
            subject = f"Fault test, email {len(scene.record.mail_sent)}"
            await _send_email(subject)
            scene.record.mail_sent.append(subject)
        await until(caught, "an email to be on its way")
        if how == "cut":
            await order("mail", "cut")
        await _office_works(scene)
    finally:
        await order("mail", "heal")


@database_sync_to_async
def _send_email(subject: str) -> None:
    inbox.notify([cast.account("operator")], subject, email=True)


async def _office_works(scene: Scene) -> None:
    await asyncio.sleep(1 - time.time() % 1)  # A task's end is noted in whole seconds.
    asked_s, work = time.time(), (review_floor, run_schedule)
    for task in work:
        await asyncio.to_thread(task.delay)

    def done() -> bool:
        elapsed_s = int(time.time()) - round(asked_s)
        return all(sign.seen and sign.age_s <= elapsed_s for sign in progress.signs(*(t.name for t in work)).values())

    await until(done, "the floor's and the schedule's work")
    if (took_s := time.time() - asked_s) > OFFICE_S:
        scene.record.delays.append(
            f"In {scene.injection.name}, the floor's or the schedule's work took {took_s:.1f} s."
        )


FAULTS = {
    "kill-before-commit": Fault(partial(kill_worker, "before"), DEATH_S, OFTEN),
    "kill-after-commit": Fault(partial(kill_worker, "after"), DEATH_S, OFTEN),
    "kill-in-ruling": Fault(kill_in_ruling, DEATH_S, SOMETIMES),
    "freeze-worker": Fault(freeze_worker, HANG_S, SOMETIMES),
    "busy-runner": Fault(keep_runner_busy, DEATH_S, SELDOM),
    "deliver-twice": Fault(deliver_twice, DEATH_S, OFTEN),
    "engine-raises": Fault(make_engine_raise, HANG_S, OFTEN),
    "kill-web": Fault(kill_web, None, SOMETIMES),
    "kill-acceptor": Fault(kill_acceptor, DEATH_S, OFTEN),
    "freeze-acceptor": Fault(freeze_acceptor, DEATH_S, SELDOM),
    "stop-beat": Fault(partial(stop_process, "beat"), DEATH_S, SELDOM),
    "stop-office": Fault(partial(stop_process, "office"), DEATH_S, SELDOM),
    # A clean shutdown, an immediate one, or a crash. The last two need recovery from the write-ahead log.
    "restart-postgres": Fault(
        partial(kill_process, "postgres", [signal.SIGINT, signal.SIGQUIT, signal.SIGKILL]), None, OFTEN
    ),
    "fail-over-postgres": Fault(fail_over, HANG_S, SELDOM),
    "freeze-backend": Fault(freeze_idle_backend, HANG_S, SOMETIMES),
    "freeze-transaction": Fault(freeze_transaction, HANG_S, SELDOM),
    "cut-postgres": Fault(partial(cut, "postgres"), HANG_S, OFTEN),
    "slow-postgres": Fault(partial(slow, "postgres"), HANG_S, OFTEN),
    "black-hole-postgres": Fault(partial(black_hole, "postgres"), HANG_S, SOMETIMES),
    "hang-postgres": Fault(partial(hang, "postgres"), HANG_S, SELDOM),
    "wipe-redis": Fault(partial(kill_process, "redis", [signal.SIGKILL]), None, OFTEN),  # It keeps nothing on disk.
    "rewind-redis": Fault(rewind_redis, HANG_S, SELDOM),
    "cut-redis": Fault(partial(cut, "redis"), HANG_S, OFTEN),
    "slow-redis": Fault(partial(slow, "redis"), HANG_S, OFTEN),
    "black-hole-redis": Fault(partial(black_hole, "redis"), HANG_S, SOMETIMES),
    "hang-redis": Fault(partial(hang, "redis"), HANG_S, SELDOM),
    "cut-mail": Fault(partial(trouble_mail, "cut"), DEATH_S, SOMETIMES),
    "slow-mail": Fault(partial(trouble_mail, "slow"), DEATH_S, SOMETIMES),
    "hang-mail": Fault(partial(trouble_mail, "hang"), DEATH_S, SOMETIMES),
}


def schedule(names: list[str], count: int, random: Random) -> list[str]:
    """Shuffled rounds. The first has each fault once, so that a short run meets them all; the rest go by shares."""
    planned = random.sample(names, len(names))
    by_shares = [name for name in names for _ in range(FAULTS[name].share)]
    while len(planned) < count:
        planned += random.sample(by_shares, len(by_shares))
    return planned[:count]
