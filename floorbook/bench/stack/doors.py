"""The same orders through the gateway and through FIX, by turns: how many a second, and how long one takes."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from itertools import count, cycle
from time import perf_counter

import psutil
import uvloop
from django.conf import settings

from exchange.accounts import tokens
from exchange.client import Client
from exchange.engine.messages import commands
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import Price, format_price
from exchange.fix import tags
from floorbook.bench import flows
from floorbook.bench.stack import venue
from floorbook.bench.stack.load import Figures, percentiles
from floorbook.demo import cast
from floorbook.initiator import Initiator, orders
from floorbook.launcher.folder import DataFolder

#: Each goes first as often as last, so that a machine that drifts favours neither.
TURNS = ("gateway", "fix", "fix", "gateway", "fix", "gateway", "gateway", "fix")
#: Each connection has a broker of its own, so that none reads another's reports.
BROKERS = {"gateway": ("GATEA", "GATEB"), "fix": ("FIXA", "FIXB")}
SELLER = "CUCKOO"
IN_FLIGHT = 50
WARM_UP_S = 0.5
PATIENCE_S = 60
PRICE = format_price(flows.MID_CENTS)
_order_ids = map("d{:09}".format, count())


class Broker:
    """One connection. Each of its orders buys one contract, and is answered and then reported as filled."""

    def __init__(self, series: list[str]) -> None:
        self._series = cycle(series)
        self._unfilled = 0

    async def order(self) -> None:
        self._unfilled += 1
        await self._enter(next(self._series), next(_order_ids))

    async def read_fills(self) -> None:
        while self._unfilled:
            self._unfilled -= await self._next_is_fill()

    async def _enter(self, series: str, order_id: str) -> None:
        raise NotImplementedError

    async def _next_is_fill(self) -> bool:
        raise NotImplementedError


class GatewayBroker(Broker):
    def __init__(self, series: list[str], client: Client) -> None:
        super().__init__(series)
        self._client, self._reports = client, client.reports()

    async def _enter(self, series: str, order_id: str) -> None:
        await self._client.order(series, order_id, "buy", 1, PRICE, tif="ioc")

    async def _next_is_fill(self) -> bool:
        if (report := await anext(self._reports))["event"] != "fill":
            raise RuntimeError(f"The benchmark's own order did not trade: {report}")
        return True


class FixBroker(Broker):
    def __init__(self, series: list[str], session: Initiator) -> None:
        super().__init__(series)
        self._session = session

    async def _enter(self, series: str, order_id: str) -> None:
        await self._session.request(orders.new(order_id, orders.Terms(series, "buy", 1, PRICE, "ioc")))

    async def _next_is_fill(self) -> bool:
        report = await self._session.receive()
        if report.get(tags.ORD_STATUS) not in (orders.NEW, orders.FILLED):
            raise RuntimeError(f"The benchmark's own order did not trade: {report}")
        return report[tags.ORD_STATUS] == orders.FILLED


@dataclass
class Door:
    brokers: list[Broker]
    rates: list[float] = field(default_factory=list)
    pipelined: int = 0
    processor_us: Counter[str] = field(default_factory=Counter)
    waits: list[float] = field(default_factory=list)

    async def pipeline(self, seconds: float) -> None:
        """The turn lasts until the last fill has been read."""
        before, started = _processor_us(), perf_counter()
        lanes = await asyncio.gather(*(_keep_ordering(broker, seconds) for broker in self.brokers * IN_FLIGHT))
        await asyncio.gather(*(broker.read_fills() for broker in self.brokers))
        entered = sum(lanes)
        self.rates.append(entered / (perf_counter() - started))
        self.pipelined += entered
        self.processor_us += _processor_us() - before

    async def one_at_a_time(self, seconds: float) -> None:
        """Each order goes when the one before has been reported as filled."""
        broker, until = self.brokers[0], perf_counter() + seconds
        while (sent := perf_counter()) < until:
            await broker.order()
            self.waits.append(perf_counter() - sent)
            await broker.read_fills()

    def figures(self) -> Figures:
        return {
            "per_second": round(sum(self.rates) / len(self.rates)),
            "turns": list(map(round, self.rates)),
            "processor_us": {name: round(us / self.pipelined) for name, us in self.processor_us.most_common()},
            **percentiles(self.waits),
        }


def measure(ours: venue.Venue, seconds: float) -> Figures:
    """Each door has `seconds` in all for its latency, and as long for its rate."""
    codes = [code for some in BROKERS.values() for code in some]
    members = {code: (f"Benchmark {code.title()}", code, "broker") for code in codes}
    cast.enrol({code: name for code, (name, _, _) in members.items()}, members, cast.robots_for(members))
    issued = {code: tokens.issue(cast.robot(code), "Benchmark") for code in codes}
    offered = {root: ours.series[root][-venue.SERIES_PER_EXPIRY :] for root in venue.ROOTS}
    for root, series in offered.items():
        venue.run(root, _offers(series))
    by_turns = [symbol for pair in zip(*offered.values(), strict=True) for symbol in pair]
    figures = uvloop.run(_compare(ours.url, issued, by_turns, seconds))
    for root in offered:
        venue.run(root, [commands.CancelOrders(root, SELLER)])
    return figures


def _offers(series: list[str]) -> Iterator[commands.Order]:
    """Inside the quotes, and too large to be used up."""
    return (commands.Order(each, SELLER, next(_order_ids), "sell", MAX_SIZE, Price(flows.MID_CENTS)) for each in series)


async def _compare(url: str, issued: dict[str, str], series: list[str], seconds: float) -> Figures:
    port = int(settings.FIX_ADDRESS.rpartition(":")[2])
    async with asyncio.timeout(4 * seconds + PATIENCE_S), AsyncExitStack() as stack:
        join = stack.enter_async_context
        doors = {
            "gateway": Door([GatewayBroker(series, await join(Client(url, issued[c]))) for c in BROKERS["gateway"]]),
            "fix": Door([FixBroker(series, await join(Initiator(port, c, issued[c]))) for c in BROKERS["fix"]]),
        }
        for door in doors.values():
            await Door(door.brokers).one_at_a_time(WARM_UP_S)
        for take_turn in (Door.one_at_a_time, Door.pipeline):
            for name in TURNS:
                await take_turn(doors[name], seconds / TURNS.count(name))
    return {name: door.figures() for name, door in doors.items()}


async def _keep_ordering(broker: Broker, seconds: float) -> int:
    """Each order goes when the one before has been acknowledged. Gives how many went."""
    entered, until = 0, perf_counter() + seconds
    while perf_counter() < until:
        await broker.order()
        entered += 1
    return entered


def _processor_us() -> Counter[str]:
    """What each of the exchange's processes has used so far, with its children, and what this one has."""
    used = Counter({"clients": round(1e6 * sum(psutil.Process().cpu_times()[:2]))})
    for name, pid in (DataFolder(settings.DATA_DIR).running() or {})["processes"].items():
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):  # Its time has passed to its parent.
                used[name.partition("-")[0]] += round(1e6 * sum(process.cpu_times()[:4]))
    return used
