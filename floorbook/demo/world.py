"""The demo's idea of what things are worth: an underlying that wanders, and a middle price for each series."""

import math
import random
from dataclasses import dataclass
from datetime import date, datetime

from exchange.client import Quote
from exchange.engine.messages.prices import Increments, format_price
from exchange.listings import calendar
from exchange.listings.models import OptionClass, Series
from floorbook.demo import cast
from floorbook.demo.pricing import fair_cents

#: In a large class, only so many series are looked at in one step.
SERIES_PER_STEP = 80
AWAY_TICKS = 4


@dataclass
class Option:
    symbol: str
    right: str
    strike: float
    expiry: date
    close_cents: int
    middle_cents: int = 0
    #: Where the other exchanges last centred their market.
    away_cents: int = 0


class World:
    """One class. A class from a chain file has no model: its prices wander around the file's."""

    def __init__(self, option_class: OptionClass, dice: random.Random, model: cast.DemoClass | None) -> None:
        self.root = option_class.root
        self.dice = dice
        self.model = model
        self.spot = (option_class.underlying_last_cents or 0) / 100 or (self.model.spot if self.model else 0)
        self.options: dict[str, Option] = {}
        self.day_started_at: datetime | None = None
        self.increments = Increments(option_class.increments)
        self.today = calendar.today()

    def reload(self, option_class: OptionClass, listed: list[Series]) -> list[Option]:
        """Follows listings and new days. Returns the series that need a first quote."""
        if option_class.day_started_at != self.day_started_at:
            self.day_started_at, self.options = option_class.day_started_at, {}
        self.increments, self.today = Increments(option_class.increments), calendar.today()
        known, self.options = self.options, {}
        for row in listed:
            option = known.get(row.symbol)
            if option is None:
                option = Option(row.symbol, row.right, float(row.strike), row.expiry, row.prev_close_cents or 1)
                option.middle_cents = self.worth_cents(option)
            self.options[row.symbol] = option
        return [option for option in self.options.values() if option.symbol not in known]

    def worth_cents(self, option: Option) -> int:
        cents = option.close_cents
        if self.model:
            cents = fair_cents(option.right, option.strike, self.spot, self.model.volatility, option.expiry, self.today)
        return max(self.increments.lowest, self.increments.at_or_below(cents + self.increments.step(cents) // 2))

    def step(self) -> list[Option]:
        """Moves the underlying, and returns the series whose middle moved.

        A middle moves one tick at a time, so a new quote never locks another's old one.
        """
        if self.model:
            pull = 0.002 * math.log(self.model.spot / self.spot)
            self.spot *= math.exp(pull + self.dice.gauss(0, self.model.volatility / 1500))
        moved = []
        for option in self.some(SERIES_PER_STEP):
            target = self.worth_cents(option) if self.model else self._wobble(option)
            if target != option.middle_cents:
                option.middle_cents = self.ticks(option.middle_cents, 1 if target > option.middle_cents else -1)
                moved.append(option)
        return moved

    def some(self, count: int) -> list[Option]:
        return self.dice.sample(list(self.options.values()), min(count, len(self.options)))

    def ticks(self, cents: int, count: int) -> int:
        for _ in range(abs(count)):
            cents = self.increments.above(cents) if count > 0 else max(0, self.increments.below(max(cents, 1)))
        return cents

    def quote(self, option: Option, keenness: float) -> Quote:
        """One or two ticks either side of the middle, which keeps within the opening's width table."""
        bid, ask = (self.ticks(option.middle_cents, way * (1 + (self.dice.random() > keenness))) for way in (-1, 1))
        bid_size, ask_size = (self.dice.choice((20, 25, 30, 40, 50, 75, 100)) for _ in range(2))
        return Quote(
            series=option.symbol, bid=format_price(bid), bid_size=bid_size, ask=format_price(ask), ask_size=ask_size
        )

    def away(self, option: Option) -> dict[str, str] | None:
        """The other exchanges' new market, when ours has drifted towards the edge of their old one."""
        low, high = sorted((option.middle_cents, option.away_cents))
        if option.away_cents and self.ticks(low, AWAY_TICKS - 2) > high:
            return None
        option.away_cents = option.middle_cents
        sides = {
            "bid": self.ticks(option.middle_cents, -AWAY_TICKS),
            "ask": self.ticks(option.middle_cents, AWAY_TICKS),
        }
        return {"series": option.symbol} | {side: format_price(cents) for side, cents in sides.items() if cents}

    def _wobble(self, option: Option) -> int:
        return max(self.increments.lowest, self.ticks(self.worth_cents(option), self.dice.choice((-1, 0, 0, 1))))
