"""One morning of a large venue, through the public routes alone."""

import asyncio
import string
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import count, cycle, islice, product

import uvloop
from django.utils import timezone

from exchange.client import Client, Quote
from exchange.engine.messages import symbols
from floorbook.bench.stack import load, outside
from floorbook.bench.stack.load import Figures
from floorbook.bench.stack.viewers import Tab
from floorbook.launcher.supervisor import ROOT

PAGES = {
    "operator": ["/", "/day/", "/market/", "/classes/"],
    "official1": ["/", "/sidebar/", "/floor/openings/", "/floor/posts/", "/floor/requests/new/"],
    "specialist": ["/", "/floor/openings/", "/floor/posts/", "/floor/posts/orders/"],
    "sqt": ["/floor/crowd/"],
    "broker": ["/floor/tickets/new/"],
    "rsqt": ["/", "/market/", "/market/{root}/", "/desk/{root}/", "/desk/{root}/meters/", "/risk/"],
    "committee1": ["/assignments/", "/register/firms/TORT/", "/surveillance/compliance/scorecards/TORT/"],
    "surveillance": ["/surveillance/alerts/", "/surveillance/compliance/"],
}
FEWEST_CLASSES, MOST_CLASSES = 10, 10_000
STRIKES = 25
#: Of each market maker's quotes. The size on show tells whether the RSQT's are there beside the specialist's.
SIZE = 20
IN_FLIGHT = 20
HEARTBEAT_MS = 10_000
#: Whether the viewers are there, in each turn. Each case goes first as often as last, so that drift cancels.
TURNS = (False, True, True, False, True, False, False, True)


@dataclass(frozen=True)
class Sizes:
    classes: int = 1000
    viewers: int = 10
    idle_s: float = 10
    latency_s: float = 20


QUICK = Sizes(FEWEST_CLASSES, 1, 1, 1)


def measure(sizes: Sizes, say: Callable[[str], None]) -> Figures:
    figures: Figures = {"classes": sizes.classes, "fixed_loop_s": fixed_loop_seconds()}
    with outside.demo_of(ROOT) as demo:
        morning = Morning(demo, sizes)
        figures |= {"series": sum(map(len, morning.series.values())), "engine": demo.engine}
        for name, step in morning.steps().items():
            figures[name] = step()
            say(f"The morning's {name}: {figures[name]}")
            demo.settle()
    return figures


def fixed_loop_seconds() -> float:
    """The same piece of Python on every machine, by which to compare them."""
    return min(_seconds(lambda: {number: str(number) for number in range(2_000_000)}) for _ in range(5))


class Morning:
    """A specialist and an RSQT hold every class. The specialist leaves three in ten unquoted, so those stay shut."""

    def __init__(self, demo: outside.Demo, sizes: Sizes) -> None:
        self.demo = demo
        self.sizes = sizes
        self.roots = ["Z" + "".join(rest) for rest in islice(product(string.ascii_uppercase, repeat=3), sizes.classes)]
        self.quoted = [root for number, root in enumerate(self.roots) if number % 10 >= 3]
        today = timezone.localdate()
        friday = today + timedelta(days=32 - today.weekday())
        terms = list(product((friday, friday + timedelta(weeks=4)), "CP", range(40_000, 40_000 + 1000 * STRIKES, 1000)))
        self.series = {root: [symbols.build(root, *each) for each in terms] for root in self.roots}
        self.operator = outside.Session(demo.url, "operator")
        self.order_ids = count()

    def steps(self) -> dict[str, Callable[[], object]]:
        return {
            "list_s": lambda: _seconds(lambda: self.demo.list_series(list(self.series.values()), "1.00,1.20,1.10")),
            "assign_s": lambda: _seconds(self._assign),
            "start_s": lambda: self._time_to("state", "pre_open", partial(self.operator.press, "/day/", "/day/start/")),
            "open_s": self._open,
            "requotes_per_second": self._requote,
            "idle_cores": self._idle,
            "order_latency": self._order_latency,
            "pages": self._pages,
            "pull_s": lambda: self._time_to("bid_size", SIZE, lambda: uvloop.run(self._pull())),
            "disconnect_s": lambda: uvloop.run(self._disconnect()),
            "recovery_s": self._recover,
            "kill_switch_s": self._kill_switch,
            "end_s": lambda: self._time_to("state", "closed", partial(self.operator.press, "/day/", "/day/end/")),
        }

    def _assign(self) -> None:
        self.demo.assign("QUILL", "specialist", self.roots)
        self.demo.assign("TORT", "rsqt", self.roots)

    def _open(self) -> float:
        self._quote("specialist", self._mass_quotes(self.quoted))
        self._quote("rsqt", self._mass_quotes(self.roots))
        return self._time_to("state", "open", lambda: self.demo.open_underlyings(self.roots))

    def _requote(self) -> int:
        rounds = [each for size in (30, 40, SIZE) for each in self._mass_quotes(self.quoted, size)]
        taken = sum(_seconds(partial(self._quote, account, rounds)) for account in ("specialist", "rsqt"))
        return round(2 * sum(len(quotes) for _, quotes in rounds) / taken)

    def _idle(self) -> float:
        before = self.demo.processor_seconds()
        time.sleep(self.sizes.idle_s)
        return round((self.demo.processor_seconds() - before) / self.sizes.idle_s, 3)

    def _pages(self) -> list[Figures]:
        rows = []
        for account, paths in PAGES.items():
            session = outside.Session(self.demo.url, account)
            for path in paths:
                reply = min((session.get(path.format(root=self.quoted[0])) for _ in range(2)), key=lambda r: r.seconds)
                size = round(len(reply.body) / 1000, 1)
                rows.append({"account": account, "path": path, "seconds": round(reply.seconds, 3), "kilobytes": size})
        return rows

    async def _pull(self) -> None:
        async with self.demo.client("rsqt") as client:
            await client.purge()

    async def _disconnect(self) -> float:
        async with self.demo.client("rsqt", HEARTBEAT_MS) as client:
            await _send(client, self._mass_quotes(self.roots))
            await asyncio.to_thread(self.demo.settle)
            await asyncio.to_thread(self._shown_at, "bid_size", 2 * SIZE)
            started = time.perf_counter()
        return round(self._shown_at("bid_size", SIZE) - started, 3)

    def _recover(self) -> float:
        self._quote("rsqt", self._mass_quotes(self.roots))
        self.demo.settle()
        started = time.perf_counter()
        self.demo.kill_engine_workers()
        time.sleep(0.1)  # So that no answer can be the old workers'.
        return round(self._shown_at("bid_size", 2 * SIZE) - started, 3)

    def _kill_switch(self) -> float:
        return self._time_to("bid_size", SIZE, lambda: self.demo.api("rsqt", "kill-switches/", {"reason": "A drill"}))

    def _order_latency(self) -> Figures:
        official, rsqt = (outside.Session(self.demo.url, account) for account in ("official1", "rsqt"))
        delays: dict[bool, list[float]] = {False: [], True: []}
        fetches = 0
        for watched in TURNS:
            tabs = []
            for root in islice(cycle(self.quoted), self.sizes.viewers * watched):
                tabs += [Tab(official, "/floor/openings/"), Tab(rsqt, f"/desk/{root}/", self.series[root])]
            delays[watched] += uvloop.run(self._orders_beside(tabs, self.sizes.latency_s / TURNS.count(watched)))
            fetches += sum(tab.fetches for tab in tabs)
            self.demo.settle()
        self._quote("specialist", self._mass_quotes(self.quoted))
        return {
            "viewers": self.sizes.viewers,
            "fetches_per_second": round(fetches / self.sizes.latency_s, 1),
            "alone": load.percentiles(delays[False]),
            "watched": load.percentiles(delays[True]),
        }

    async def _orders_beside(self, tabs: list[Tab], seconds: float) -> list[float]:
        """From when each order was due until its acknowledgement, beside steady quoting and these open pages."""
        delays: list[float] = []
        requotes = cycle([each for size in (30, 40) for each in self._mass_quotes(self.quoted, size)])
        traded = cycle([self.series[root][number] for number in range(STRIKES) for root in self.quoted])

        async def quote(due: float) -> None:
            load.accepted(await specialist.mass_quote(*next(requotes)))

        async def order(due: float) -> None:
            await broker.order(next(traded), f"o{next(self.order_ids)}", "buy", 1, "1.20", tif="ioc")
            delays.append(time.perf_counter() - due)

        async with (
            self.demo.client("specialist") as specialist,
            self.demo.client("broker") as broker,
            asyncio.TaskGroup() as tasks,
        ):
            viewing = []
            for tab in tabs:  # People do not all open their pages in the same instant.
                viewing.append(tasks.create_task(tab.stay_open()))
                await asyncio.gather(tab.loaded.wait(), asyncio.sleep(2 / len(tabs)))
            for number, tab in enumerate(tabs):
                tab.age(number / len(tabs))
            mass_quotes_per_s = load.BACKGROUND_QUOTES_PER_S / len(self.series[self.quoted[0]])
            await asyncio.gather(
                load.on_schedule(quote, mass_quotes_per_s, seconds), load.on_schedule(order, load.ORDERS_PER_S, seconds)
            )
            for task in viewing:
                task.cancel()
        return delays

    def _mass_quotes(self, roots: Iterable[str], size: int = SIZE) -> list[tuple[str, list[Quote]]]:
        def quote(symbol: str) -> Quote:
            return {"series": symbol, "bid": "1.00", "bid_size": size, "ask": "1.20", "ask_size": size}

        return [(root, [quote(symbol) for symbol in self.series[root]]) for root in roots]

    def _quote(self, account: str, mass_quotes: list[tuple[str, list[Quote]]]) -> None:
        async def connect_and_send() -> None:
            async with self.demo.client(account) as client:
                await _send(client, mass_quotes)

        uvloop.run(connect_and_send())

    def _time_to(self, field: str, value: object, action: Callable[[], object]) -> float:
        if self._all_show(self.quoted[-1:], field, value):
            raise outside.Failed(f"The market shows {field} {value} before the step that should bring that about.")
        started = time.perf_counter()
        action()
        return round(self._shown_at(field, value) - started, 3)

    def _shown_at(self, field: str, value: object) -> float:
        """When the last classes showed the value. If a sample of the others then does not, it is when those do."""
        last_few, sample = (
            partial(self._all_show, some, field, value) for some in (self.quoted[-4:], self.quoted[::50])
        )
        outside.until(last_few, f"the last classes show {field} {value}")
        reached_at = time.perf_counter()
        if sample():
            return reached_at
        outside.until(sample, f"every class shows {field} {value}")
        return time.perf_counter()

    def _all_show(self, roots: Sequence[str], field: str, value: object) -> bool:
        with suppress(outside.Failed):  # The engine is down, or has not yet heard of the class.
            return all(self.demo.api("broker", f"depth/{self.series[root][0]}/")[field] == value for root in roots)
        return False


async def _send(client: Client, mass_quotes: list[tuple[str, list[Quote]]]) -> None:
    waiting = iter(mass_quotes)

    async def send_in_turn() -> None:
        for root, quotes in waiting:
            load.accepted(await client.mass_quote(root, quotes))

    await asyncio.gather(*(send_in_turn() for _ in range(IN_FLIGHT)))


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return round(time.perf_counter() - started, 3)
