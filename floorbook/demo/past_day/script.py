"""One class's past day, as timed commands. Everyone keeps the rules, and prices end where today's begin."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from operator import itemgetter

from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command, MassQuote, QuoteEntry
from exchange.engine.messages.prices import Price
from exchange.engine.messages.vocabulary import BROKER_DEALER, CUSTOMER
from exchange.journal import clock
from exchange.listings.calendar import Hours
from floorbook.demo.world import Option, World

Timed = tuple[int, Command]
#: What happens at a moment. It is worked out in its turn, from the prices as they then stand.
Scene = tuple[int, Callable[[], Iterable[Command]]]

MINUTE_MS = 60_000
USUAL_DAY_MINUTES = 390
#: Each broker's clearing firm.
BROKERS = {"ACORN": "0999", "PIGEON": "0417"}
ORDER_SIZES = (1, 2, 3, 5, 5, 8, 10, 10, 15, 20, 25, 30, 40, 50, 100)
QUOTE_SIZES = (20, 25, 30, 40, 50, 75, 100)
BUSY_SERIES = 24
#: A class that gets so many orders in the day has some before it opens, too.
BUSY_ORDERS = 10
#: In these, one series opens above every quote, which gives a study of the opening range something to change.
OPEN_HIGH = ("ANVL", "BRMB", "INKW")
#: How many ticks a price may wander from where it began.
WANDER = 3
NARROW, WIDE = 1, 2


@dataclass
class Script:
    world: World
    hours: Hours
    specialist: str
    streamers: list[str]
    orders: int
    #: From when until when, in minutes after the opening of a day of the usual length.
    halt: tuple[int, int] | None

    def __post_init__(self) -> None:
        world = self.world
        self.root, self.dice, self.ids = world.root, world.dice, count(1)
        self.opens_ms, self.closes_ms = clock.to_ms(self.hours.opens), clock.to_ms(self.hours.closes)
        self.makers = [*self.streamers, self.specialist]
        self.sizes = {maker: self.dice.choice(QUOTE_SIZES) for maker in self.makers}
        self.options = list(world.options.values())
        self.busy = sorted(self.options, key=self._remoteness)[:BUSY_SERIES]
        self.home_cents = {option.symbol: option.middle_cents for option in self.busy}

    def timed_commands(self) -> Iterator[Timed]:
        scenes = [*self._opening(), *self._changes_of_width(), *self._customers(), *self._halt(), *self._closing()]
        for at_ms, scene in sorted(scenes, key=itemgetter(0)):
            yield from ((at_ms, command) for command in scene())

    def _remoteness(self, option: Option) -> float:
        """Customers favour options that are near the money and soon to expire."""
        return abs(option.strike / self.world.spot - 1) + (option.expiry - self.world.today).days / 500

    def _opening(self) -> Iterator[Scene]:
        """The others quote beforehand. The specialist, whose quote lets a series open, takes an expiry at a time."""
        early_ms = clock.to_ms(self.hours.pre_opening)
        yield early_ms, lambda: [commands.StartDay(self.root, self.dice.getrandbits(31))]
        yield early_ms + MINUTE_MS, partial(self._quote_all, self.streamers, self.options, WIDE)
        yield early_ms + 2 * MINUTE_MS, self._opening_orders
        underlying_ms = self.opens_ms + self.dice.randrange(MINUTE_MS)
        yield underlying_ms, lambda: [commands.UnderlyingOpen(self.root, move=Price(round(2 * self.world.spot)))]
        late_ms = 0
        for expiry in sorted({option.expiry for option in self.options}):
            late_ms = min(late_ms + round(1000 * self.dice.lognormvariate(0.8, 1.6)), 55_000)
            options = [option for option in self.options if option.expiry == expiry]
            yield underlying_ms + late_ms, partial(self._quote_all, [self.specialist], options, WIDE)
        yield underlying_ms + late_ms + 1000, partial(self._quote_all, self.makers, self.busy[:3], WIDE)

    def _opening_orders(self) -> Iterator[Command]:
        first, second, third = self.busy[:3]
        if self.orders >= BUSY_ORDERS:
            yield self._order("PIGEON", first, "buy", 20)
            yield self._order("ACORN", second, "sell", 15)
        if self.root in OPEN_HIGH:
            above = self.world.increments.at_or_above(round(1.08 * self.world.ticks(third.middle_cents, WIDE)))
            yield self._order("ACORN", third, "buy", sum(self.sizes.values()) + 10)
            yield self._order("PIGEON", third, "sell", 10, above)

    def _changes_of_width(self) -> Iterator[Scene]:
        """Markets narrow as the morning goes on, and some widen for a while on the afternoon's news."""
        changes = [(self.dice.uniform(5, 70), NARROW)]
        if self.dice.random() < 0.5:
            changes += [(self.dice.uniform(268, 272), WIDE), (self.dice.uniform(285, 330), NARROW)]
        for minute, ticks in changes:
            yield self._at(minute), partial(self._quote_all, [self.specialist], self.options, ticks)

    def _customers(self) -> Iterator[Scene]:
        """Most come early or late in the day."""
        halted, resumed = self.halt or (0, 0)
        for _ in range(self.orders):
            minute = 3 + (USUAL_DAY_MINUTES - 6) * self.dice.betavariate(0.65, 0.72)
            if not halted - 1 <= minute <= resumed + 1:
                yield self._at(minute), self._trade

    def _trade(self) -> Iterator[Command]:
        """A customer takes the market, sometimes after another has bettered it. The price follows the flow."""
        option = self.busy[int(len(self.busy) * self.dice.random() ** 1.6)]
        way, size = self.dice.choice((-1, 1)), self.dice.choice(ORDER_SIZES)
        side, other_side = ("buy", "sell")[::way]
        broker, other_broker = self.dice.sample(list(BROKERS), 2)
        if self.dice.random() < 0.1:
            yield self._order(other_broker, option, other_side, min(size, 10), option.middle_cents)
        limit_cents = max(self.world.ticks(option.middle_cents, WIDE * way), self.world.increments.lowest)
        yield self._order(broker, option, side, size, limit_cents, tif="ioc")
        moved, home = self.world.ticks(option.middle_cents, way), self.home_cents[option.symbol]
        if moved and self.world.ticks(home, -WANDER) <= moved <= self.world.ticks(home, WANDER):
            option.middle_cents = moved
        for maker in self.makers:
            ticks = NARROW if self.dice.random() < 0.75 else WIDE
            yield MassQuote(self.root, maker, [self._entry(option, ticks, self.dice.choice(QUOTE_SIZES))])

    def _halt(self) -> Iterator[Scene]:
        if self.halt:
            halted_ms, resumed_ms = map(self._at, self.halt)
            yield halted_ms, lambda: [commands.Halt(self.root)]
            yield resumed_ms - 1000, partial(self._quote_all, self.makers, self.options, WIDE)
            yield resumed_ms, lambda: [commands.Reopen(self.root)]
            yield resumed_ms + 9 * MINUTE_MS, partial(self._quote_all, [self.specialist], self.options, NARROW)

    def _closing(self) -> Iterator[Scene]:
        for step in range(WANDER):
            yield self.closes_ms - MINUTE_MS + step * 15_000, self._step_home
        yield self.closes_ms, lambda: [commands.EndDay(self.root)]

    def _step_home(self) -> Iterator[Command]:
        """One tick at a time, so that a new quote never locks another's old one."""
        away = [option for option in self.busy if option.middle_cents != self.home_cents[option.symbol]]
        for option in away:
            way = 1 if option.middle_cents < self.home_cents[option.symbol] else -1
            option.middle_cents = self.world.ticks(option.middle_cents, way)
        return self._quote_all(self.makers, away, NARROW)

    def _at(self, minute: float) -> int:
        return self.opens_ms + round((self.closes_ms - self.opens_ms) * minute / USUAL_DAY_MINUTES)

    def _quote_all(self, makers: list[str], options: list[Option], ticks: int) -> Iterator[Command]:
        for maker in makers if options else ():
            yield MassQuote(self.root, maker, [self._entry(option, ticks, self.sizes[maker]) for option in options])

    def _entry(self, option: Option, ticks: int, size: int) -> QuoteEntry:
        bid, ask = self.world.ticks(option.middle_cents, -ticks), self.world.ticks(option.middle_cents, ticks)
        return QuoteEntry(option.symbol, Price(bid), size if bid else 0, Price(ask), size)

    def _order(
        self, broker: str, option: Option, side: str, size: int, cents: int = 0, tif: str = "day"
    ) -> commands.Order:
        is_customer = tif != "ioc" or self.dice.random() < 0.88
        is_directed = tif == "ioc" and is_customer and "OWL" in self.makers and self.dice.random() < 0.15
        return commands.Order(
            option.symbol,
            broker,
            f"past-{self.root}-{next(self.ids)}",
            side,
            size,
            Price(cents) if cents else None,
            origin=CUSTOMER if is_customer else BROKER_DEALER,
            tif=tif,
            directed_to="OWL" if is_directed else None,
            open_close="open" if self.dice.random() < 0.7 else "close",
            account=f"DEMO-{self.dice.randrange(16):X}",
            clearing_firm=BROKERS[broker],
        )
