"""Reading one series from one row."""

import dataclasses
import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.values import (
    Ambiguous,
    DateReader,
    DecimalMark,
    date_readings,
    number_readings,
    quoted,
    read_number,
)
from exchange.engine.messages.prices import MAX_PRICE_CENTS, format_price
from exchange.listings.calendar import YEARS
from exchange.listings.chains.chain import ChainSeries, Hints
from exchange.listings.chains.contracts import Contract, ticker
from exchange.listings.chains.figures import NOTHING, SINGLE_PRECISION, cents, without_noise
from exchange.listings.chains.headings import PRICES, RIGHT_NAMES, Field, read_right
from exchange.listings.chains.layout import Leg
from exchange.listings.chains.periods import SETTLEMENT_LAG_DAYS, is_day_of, within
from exchange.listings.chains.titles import Context

FLAGGED_PRICE = re.compile(r"c(?=\d)|(?<=\d) ?[sy*]$", re.IGNORECASE)  # A close, a settlement or yesterday's.
SIDED_STRIKE = re.compile(r"(.*\d) ?(c|p|call|put)", re.IGNORECASE)
STRIKE_TOLERANCE = Decimal("0.05")  # In thousandths.


class Entry(NamedTuple):
    """A row's cells for one series, and what the titles above it said."""

    row: Row
    leg: Leg
    context: Context
    contract: Contract | None
    cells: dict[Field, str]

    def __call__(self, field: Field) -> str:
        return self.cells.get(field, "")


def is_absent(entry: Entry) -> bool:
    """Whether one side of a side-by-side row has no series."""
    if Field.SYMBOL in entry.leg.columns:
        return all(NOTHING.fullmatch(entry(field)) for field in (Field.SYMBOL, *PRICES))
    return Field.BID in entry.leg.columns and not any(entry(field) for field in PRICES)


@dataclasses.dataclass(frozen=True)
class EntryReader:
    """Reads entries by one file's date order, decimal mark and strike unit.

    A method raises ValueError with the cause.
    """

    hints: Hints
    dates: DateReader
    marks: dict[Field, DecimalMark | None]
    strike_unit: Decimal
    checks_expiry: bool  # The expiry column can be read, so it must agree with the symbols.
    #: A chain repeats a few dates and prices thousands of times. A numeric cell is not read as the same text would be.
    _dates_read: dict[str, date] = dataclasses.field(default_factory=dict)
    _prices_read: dict[tuple[Field, type, str], Decimal] = dataclasses.field(default_factory=dict)

    def series(self, entry: Entry) -> ChainSeries:
        if not entry.contract:
            _require_dispensable_symbol(entry)
        root, expiry, right, strike = self._root(entry), self._expiry(entry), self._right(entry), self._strike(entry)
        if expiry.year not in YEARS:
            raise ValueError(f"the expiry {expiry} is not between {YEARS[0]} and {YEARS[-1]}")
        if not 0 < strike < 100_000:
            raise ValueError(f"the strike {strike} is not from 0.001 to 99999.999")
        thousandths = round(strike * 1000)
        # Single-precision exports leave 22.4999990 for 22.5.
        if not thousandths or abs(strike * 1000 - thousandths) > max(STRIKE_TOLERANCE, thousandths * SINGLE_PRECISION):
            raise ValueError(f"the strike {strike} has more than three decimal places")
        last, bid, ask, mid = self._prices(entry)
        # As at an opening, an absent bid counts as zero.
        close = cents(last) or (cents((bid + ask) / 2) if ask and Field.BID in entry.leg.columns else cents(mid))
        crossed = bool(ask) and bid > ask
        return ChainSeries(
            root, expiry, right, thousandths, close, *((None, None) if crossed else (cents(bid), cents(ask)))
        )

    def _prices(self, entry: Entry) -> list[Decimal]:
        prices = []
        for field in PRICES:
            text = entry.cells.get(field, "")
            key = field, type(text), text
            if (price := self._prices_read.get(key)) is None:
                price = self._prices_read[key] = self._price(text, field)
            prices.append(price)
        return prices

    def _price(self, text: str, field: Field) -> Decimal:
        """Zero if the cell has none."""
        if NOTHING.fullmatch(text):
            return Decimal(0)
        price = self._number(text if number_readings(text) else FLAGGED_PRICE.sub("", text), field)
        if not 0 <= price * 100 <= MAX_PRICE_CENTS:
            raise ValueError(f"the {field} {quoted(text)} is not from 0 to {format_price(MAX_PRICE_CENTS)}")
        return price

    def _number(self, text: str, field: Field) -> Decimal:
        try:
            return without_noise(read_number(text, self.marks[field]))
        except Ambiguous as error:
            raise ValueError(f"{error}. State the decimal mark (--decimal-mark)") from error
        except ValueError as error:
            raise ValueError(f"the {field} {error}") from error

    def _root(self, entry: Entry) -> str:
        named = entry(Field.ROOT)
        if entry.contract and not (entry.contract.spelled and ticker(named)):
            root: str | None = entry.contract.root
        elif named:
            root = ticker(named)
        else:
            root = self.hints.root or entry.context.root
        if not root or len(root) > 6:
            named = root or named
            raise ValueError(
                f"{quoted(named)} is not a root of up to six letters or digits" if named else "the root is missing"
            )
        return root

    def _expiry(self, entry: Entry) -> date:
        text, symbol = entry(Field.EXPIRY), entry.contract
        if symbol and not (symbol.spelled and date_readings(text)):
            expiry = self._date(symbol.expiry)
            if text and self.checks_expiry:
                readings = date_readings(text).values() or [self._date(text)]
                if all(abs(expiry - day).days > SETTLEMENT_LAG_DAYS for day in readings):
                    raise ValueError(f"the expiry {quoted(text)} is not that of {entry(Field.SYMBOL)}")
            return expiry
        if date_readings(text):
            return self._date(text)
        above = self.hints.expiry or (self._date_above(entry) if entry.context.expiry else None)
        periods = () if above and above == self.hints.expiry else entry.context.periods
        day = within(text, periods)
        overtaken = above and day and not any(first <= above <= last for first, last in periods)  # By a later title.
        if above and (not text or (is_day_of(text, above) and not overtaken)):
            return above
        if not text:
            raise ValueError("the expiry is missing")
        if day:
            return day
        if above:
            raise ValueError(f"the expiry {quoted(text)} is not the one given for it, {above:%d %B %Y}")
        return self._date(text)

    def _date_above(self, entry: Entry) -> date:
        """A row's own `Mar 5` settles whether its group's 03/05/2027 is in March."""
        readings = date_readings(entry.context.expiry).values()
        fitting = {day for day in readings if is_day_of(entry(Field.EXPIRY), day)}
        return fitting.pop() if len(fitting) == 1 else self._date(entry.context.expiry)

    def _date(self, text: str) -> date:
        try:
            return self._dates_read.get(text) or self._dates_read.setdefault(text, self.dates.read(text))
        except Ambiguous as error:
            raise ValueError(f"{error}. State the order of day and month (--date-order)") from error
        except ValueError as error:
            raise ValueError(f"the expiry {error}") from error

    def _right(self, entry: Entry) -> str:
        """What the cells say outranks where they stand. They must agree with each other, and with their heading."""
        text, leg = entry(Field.RIGHT), entry.leg
        if text and not read_right(text) and not (leg.right and NOTHING.fullmatch(text)):
            raise ValueError(f"{quoted(text)} is neither call nor put")
        sided = SIDED_STRIKE.fullmatch(entry(Field.STRIKE))
        stated = read_right(text) or (sided[2][0].upper() if sided else None)
        if sided and stated != sided[2][0].upper():
            raise ValueError(f"the strike {quoted(sided[0])} is not that of a {RIGHT_NAMES[str(stated)]}")
        heading = leg.right if leg.titled else None
        if stated and heading and stated != heading:
            raise ValueError(f"a {RIGHT_NAMES[stated]} stands under the heading for {RIGHT_NAMES[heading]}s")
        if entry.contract:
            if (other := stated or heading) and other != entry.contract.right:
                raise ValueError(f"{entry(Field.SYMBOL)} is not a {RIGHT_NAMES[other]}")
            return entry.contract.right
        stated = stated or leg.right
        if not stated and Field.RIGHT not in entry.leg.columns:
            stated = self.hints.right or entry.context.right
        if not stated:
            raise ValueError("it is not said whether this is a call or a put")
        return stated

    def _strike(self, entry: Entry) -> Decimal:
        text = entry(Field.STRIKE)
        if sided := SIDED_STRIKE.fullmatch(text):
            text = sided[1]
        if entry.contract is None:
            if not text:
                raise ValueError("the strike is missing")
            return self._number(text, Field.STRIKE) * self.strike_unit
        strikes = entry.contract.strikes
        if not text:
            if len(strikes) > 1 and strikes[0] >= 10_000:
                raise ValueError(
                    f"the strike of {entry(Field.SYMBOL)} is ambiguous: it may be {strikes[0]} or {strikes[1]}"
                )
            return strikes[0]
        stated = number_readings(text).values() or [self._number(text, Field.STRIKE)]
        if len(strikes) > 1:
            return _agreed([number * self.strike_unit for number in stated], strikes, entry)
        return _agreed([*stated, *(number / 1000 for number in stated)], strikes, entry)


def _require_dispensable_symbol(entry: Entry) -> None:
    """Beside a strike column, a description that we cannot take apart does no harm. A broken symbol is a fault."""
    text = entry(Field.SYMBOL)
    if not (Field.STRIKE in entry.leg.columns and (NOTHING.fullmatch(text) or len(text.split()) > 3)):
        raise ValueError(f"{quoted(text)} is not an option symbol" if text else "the symbol is missing")


def _agreed(stated: Sequence[Decimal], strikes: Sequence[Decimal], entry: Entry) -> Decimal:
    for strike in strikes:
        if any(abs(number - strike) < Decimal("0.006") for number in stated):  # A column may show only two places.
            return strike
    raise ValueError(f"the strike {quoted(entry(Field.STRIKE))} is not that of {entry(Field.SYMBOL)}")
