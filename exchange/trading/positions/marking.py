"""Holdings at their marks: a line for each series, and the lines that add those up.

A contract covers 100 shares, so contracts times a price in cents is a sum in dollars.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from operator import attrgetter
from typing import NamedTuple

from django.utils import timezone
from msgspec import Struct

from exchange.listings.models import OptionClass
from exchange.trading.positions import sums
from exchange.trading.positions.store import Group, Mark, Valued
from exchange.trading.positions.sums import Holding
from exchange.trading.selectors.market import spot_cents
from exchange.trading.volatility import sheet

SHARES = 100

EXPIRED = "expired"
NO_PRICE, DELISTED, UNAVAILABLE, PENDING = "no_price", "delisted", "engine_unavailable", "pending"
#: Why an open position has no mark. Each completes "... because".
NO_MARK = {
    NO_PRICE: "there is no price to mark at",
    DELISTED: "the series was delisted before its expiry",
    UNAVAILABLE: "the engine is not answering",
    PENDING: "valuing is still under way",
}
LEVELS = ("series", "expiry", "class", "firm")
GREEKS = ("delta", "gamma", "dollar_delta", "dollar_gamma", "theta", "vega")


class Line(Struct, kw_only=True, gc=False):
    """A position, or several added up. A figure that is not known is None, and is never counted as zero."""

    root: str | None = None
    expiry: date | None = None
    series: str | None = None
    holding: Holding | None = None
    valuation: Mark | None = None
    valued_at: datetime | None = None  # Of a total, that of its oldest mark.
    mark_cents: float | None = None
    mark_source: str | None = None
    no_mark: str | None = None
    prev_close_cents: int | None = None

    open: int = 0  # Series in which the position is not flat.
    long: int = 0
    short: int = 0
    day_pnl: float | None = None
    total_pnl: float | None = None
    delta: float | None = None  # Shares.
    gamma: float | None = None  # Shares for a rise of $1.
    dollar_delta: float | None = None
    dollar_gamma: float | None = None  # Dollar delta for a rise of 1%.
    theta: float | None = None
    vega: float | None = None
    without_pnl: int = 0
    without_greeks: int = 0
    pending: int = 0  # Series that are left out only until they have been valued.

    @property
    def net(self) -> int:
        return self.long - self.short

    @property
    def complete(self) -> bool:
        return not (self.without_pnl or self.without_greeks)


class Gap(NamedTuple):
    """So many series that a total leaves out."""

    series: int
    figures: str
    because: str


def mark(holdings: Sequence[Holding], valued: Mapping[Group, Valued]) -> list[Line]:
    """Open positions take their marks from `valued`. Closed and expired ones need nothing of the engine."""
    closes = sums.previous_closes([each.series for each in holdings if each.carried and not (each.net and each.listed)])
    today = timezone.localdate()
    expired = {each.series: each.root for each in holdings if not each.listed and each.expiry <= today}
    settled_at = {each.root: _settlement_cents(each) for each in OptionClass.objects.filter(root__in=expired.values())}

    lines = []
    for held in holdings:
        line, net = Line(root=held.root, expiry=held.expiry, series=held.series, holding=held), held.net
        if net:
            line.open, line.long, line.short = (1, net, 0) if net > 0 else (1, 0, -net)
        line.prev_close_cents = closes.get(held.series)
        if not net:
            _set_greeks(line, 0, 0, 0, 0, 0)
        elif held.series in expired:
            _settle(line, held.series, settled_at[held.root])
        elif not held.listed:
            line.no_mark = DELISTED
        else:
            _value(line, held.series, valued.get((held.root, held.expiry)))
        _set_profit(line, held)
        line.without_pnl, line.without_greeks = int(line.day_pnl is None), int(line.delta is None)
        lines.append(line)
    return lines


def by(level: str, lines: Sequence[Line]) -> list[Line]:
    """The series' lines, added up to one of LEVELS."""
    if level == "series":
        return list(lines)
    if level == "firm":
        return [whole(lines)]
    groups: dict[tuple[str | None, date | None], list[Line]] = defaultdict(list)
    for line in lines:
        groups[line.root, line.expiry if level == "expiry" else None].append(line)
    return [total(groups[key], *key) for key in sorted(groups)]


def whole(lines: Sequence[Line]) -> Line:
    """Shares of different underlyings do not add, so this has dollar figures only."""
    line = total(lines)
    line.delta = line.gamma = None
    return line


def total(lines: Sequence[Line], root: str | None = None, expiry: date | None = None) -> Line:
    summed = Line(root=root, expiry=expiry)
    for name in ("open", "long", "short", "without_pnl", "without_greeks", "pending"):
        setattr(summed, name, sum(map(attrgetter(name), lines)))
    summed.valued_at = min((line.valued_at for line in lines if line.valued_at), default=None)
    counted = [line for line in lines if not line.without_pnl]
    if counted or not lines:
        summed.day_pnl, summed.total_pnl = (_sum(counted, name) for name in ("day_pnl", "total_pnl"))
    if summed.without_greeks < summed.open or not summed.open:
        for name in GREEKS:
            setattr(summed, name, _sum(lines, name))
    return summed


def gaps(lines: Iterable[Line]) -> list[Gap]:
    found: Counter[tuple[str, str]] = Counter()
    for line in lines:
        if line.without_pnl:
            figures = "profit and Greeks" if line.without_greeks else "profit"
            found[figures, NO_MARK[line.no_mark] if line.no_mark else "the previous close is not known"] += 1
        elif line.without_greeks:
            found["Greeks", "no volatility fits"] += 1
    return [Gap(count, *kind) for kind, count in found.most_common()]


def _sum(lines: Iterable[Line], name: str) -> float:
    return float(sum(filter(None, map(attrgetter(name), lines))))


def _settlement_cents(option_class: OptionClass) -> int | None:
    closed = option_class.phase == OptionClass.Phase.CLOSED
    return option_class.underlying_close_cents if closed else spot_cents(option_class)


def _settle(line: Line, symbol: str, underlying_cents: int | None) -> None:
    """On its last day an expired series is worth what exercise would give. Exercise itself happens elsewhere."""
    _set_greeks(line, 0, 0, 0, 0, 0)
    if underlying_cents is None:
        line.no_mark = NO_PRICE
    else:
        above = round(underlying_cents - 100 * sheet.strike_of(symbol), 1)
        line.mark_cents, line.mark_source = max(0, above if sheet.is_call(symbol) else -above), EXPIRED


def _value(line: Line, symbol: str, valued: Valued | None) -> None:
    if valued is None:
        line.no_mark, line.pending = PENDING, 1
        return
    line.prev_close_cents = valued.closes.get(symbol)
    if (found := valued.marks.get(symbol)) is None:
        line.no_mark = UNAVAILABLE
        return
    line.valuation, line.valued_at, line.mark_cents, line.mark_source = found, valued.at, found.cents, found.source
    if found.cents is None:
        line.no_mark = NO_PRICE
    if found.greeks and found.underlying:
        _set_greeks(line, found.underlying, *found.greeks)


def _set_greeks(line: Line, underlying: float, delta: float, gamma: float, theta: float, vega: float) -> None:
    shares = line.net * SHARES
    line.delta, line.gamma, line.theta, line.vega = shares * delta, shares * gamma, shares * theta, shares * vega
    line.dollar_delta, line.dollar_gamma = line.delta * underlying, line.gamma * underlying**2 / 100


def _set_profit(line: Line, held: Holding) -> None:
    """What was carried in counts from the previous close, and each of the day's trades from its own price."""
    net, carried = held.net, held.carried
    if net and line.mark_cents is None:
        return
    worth = net * (line.mark_cents or 0)
    line.total_pnl = worth + held.premium
    if line.prev_close_cents or not carried:
        line.day_pnl = worth + held.day_cents - carried * (line.prev_close_cents or 0)
