"""What an official is shown of a request. It goes out with the button, comes back with the press, and is kept."""

import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import msgspec
from django.core import signing

from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.engine.messages.answers import OpeningRow, Top
from exchange.listings.models import OptionClass

if TYPE_CHECKING:  # A decision holds one of these.
    from exchange.floor.models import FloorRequest, RequestedSeries

#: Ours: a price looks far out from this many percent and this many cents away from its reference.
FAR_PERCENT, FAR_CENTS = 50, 25
#: Enough for the most series that one request can name.
MAX_TOKEN_LENGTH = 50_000
REFERENCES = {
    "away": "away mid",
    "last": "last sale",
    "close": "close",
    "closing_quote": "closing mid",
    "range": "mid of range",
}


class Line(msgspec.Struct, frozen=True, omit_defaults=True):
    """The opening of one series, beside the market by which its price is judged."""

    series: str
    #: None: it opens with no trade.
    price_cents: int | None = None
    volume: int = 0
    outside_range: bool = False
    outside_band: bool = False
    reference: str | None = None
    reference_cents: int | None = None
    away_bid_cents: int | None = None
    away_ask_cents: int | None = None

    @property
    def name(self) -> str:
        """Without the root."""
        return formats.series(self.series).partition(" ")[2]

    @property
    def needs_exemption(self) -> bool:
        return self.outside_range or self.outside_band

    @property
    def outside(self) -> str:
        bounds = {"range": self.outside_range, "band": self.outside_band}
        return ", ".join(name for name, passed in bounds.items() if passed).capitalize()

    @property
    def deviation_percent(self) -> float | None:
        if not (self.price_cents and self.reference_cents):
            return None
        return round(100 * (self.price_cents - self.reference_cents) / self.reference_cents, 1)

    @property
    def deviation(self) -> str:
        return formats.NOTHING if self.deviation_percent is None else f"{self.deviation_percent:+,.0f}%"

    @property
    def measured_from(self) -> str:
        if not self.reference:
            return "no price known" if self.price_cents else ""
        return f"{REFERENCES[self.reference]} {formats.price(self.reference_cents)}"

    @property
    def away(self) -> str:
        if not (self.away_bid_cents or self.away_ask_cents):
            return "None"
        return f"{formats.price(self.away_bid_cents)} × {formats.price(self.away_ask_cents)}"

    @property
    def is_far(self) -> bool:
        distance_cents = abs((self.price_cents or 0) - (self.reference_cents or 0))
        return abs(self.deviation_percent or 0) >= FAR_PERCENT and distance_cents >= FAR_CENTS

    @property
    def figures(self) -> str:
        return f"{self.volume:,} at {formats.price(self.price_cents)}" if self.price_cents else "no trade"


class Shown(msgspec.Struct, frozen=True, omit_defaults=True):
    #: In a sentence. Empty if the engine could not be asked.
    effect: str = ""
    #: Worst first.
    lines: tuple[Line, ...] = ()
    underlying_cents: int | None = None
    underlying_close_cents: int | None = None

    @property
    def priced(self) -> list[Line]:
        return [line for line in self.lines if line.price_cents]

    @property
    def volume(self) -> int:
        return sum(line.volume for line in self.lines)

    @property
    def is_far(self) -> bool:
        return any(line.is_far for line in self.lines)

    @property
    def figures(self) -> str:
        """For a button, and for the record."""
        if len(self.lines) == 1:
            return self.lines[0].figures
        prices = sorted(line.price_cents for line in self.lines if line.price_cents)
        if not prices:
            return f"{len(self.lines):,} series, no trade"
        span = " to ".join(dict.fromkeys(formats.price(cents) for cents in (prices[0], prices[-1])))
        return f"{len(self.lines):,} series, {self.volume:,} at {span}"

    @property
    def terms(self) -> int:
        """It changes with the series, prices and volumes, and not with the market beside them."""
        return zlib.crc32(repr(sorted((line.series, line.price_cents, line.volume) for line in self.lines)).encode())

    @property
    def summary(self) -> str:
        return self.figures if self.lines else self.effect

    @property
    def move_percent(self) -> float | None:
        if not (self.underlying_cents and self.underlying_close_cents):
            return None
        return round(100 * (self.underlying_cents - self.underlying_close_cents) / self.underlying_close_cents, 1)

    @property
    def move(self) -> str:
        return "" if self.move_percent is None else f"{self.move_percent:+,.1f}%"


def in_class(option_class: OptionClass | None, effect: str = "", lines: tuple[Line, ...] = ()) -> Shown:
    """None stands for many classes, which have no one underlying."""
    if option_class is None:
        return Shown(effect)
    price_cents = option_class.underlying_last_cents or option_class.underlying_open_cents
    return Shown(effect or effect_of(lines), lines, price_cents, option_class.underlying_close_cents)


def effect_of(lines: tuple[Line, ...]) -> str:
    volume = sum(line.volume for line in lines)
    return f"Opens {len(lines)} series, with {f'{volume:,} contracts' if volume else 'no trade'}." if lines else ""


def lines_of(
    volumes: Iterable[tuple["RequestedSeries", int]], tops: Mapping[str, Top], rows: Iterable[OpeningRow] = ()
) -> tuple[Line, ...]:
    """Worst first. A price with nothing to measure it by comes after those that are far out, dearest first."""

    def rank(line: Line) -> tuple[bool, float, int, int, str]:
        percent = FAR_PERCENT if line.deviation_percent is None else abs(line.deviation_percent)
        return not line.price_cents, -percent, -(line.price_cents or 0), -line.volume, line.series

    ranges = {row.series: _middle(row.range_low, row.range_high) for row in rows}
    lines = (_line(series, volume, tops.get(series.symbol), ranges.get(series.symbol)) for series, volume in volumes)
    return tuple(sorted(lines, key=rank))


def without(shown: Shown, symbols: Iterable[str]) -> Shown:
    gone = set(symbols)
    lines = tuple(line for line in shown.lines if line.series not in gone)
    return msgspec.structs.replace(shown, effect=effect_of(lines), lines=lines)


def price_list(lines: Iterable[Line]) -> str:
    """Each price once, in the lines' order: "25.00, 1.35 (3 series)"."""
    counts = Counter(formats.price(line.price_cents) for line in lines)
    return ", ".join(price if count == 1 else f"{price} ({count} series)" for price, count in counts.items())


def _line(series: "RequestedSeries", volume: int, top: Top | None, range_middle_cents: int | None) -> Line:
    terms = series.symbol, series.price_cents, volume, series.outside_range, series.outside_band
    if top is None:
        return Line(*terms)
    candidates = {
        "away": _middle(top.away_bid, top.away_ask),
        "last": _cents(top.last) if series.status == series.Status.WAITING else None,  # Or it may be its own price.
        "close": _cents(top.prev_close),
        "closing_quote": _middle(top.closing_bid, top.closing_ask),
        "range": range_middle_cents,  # All that a newly listed series has: it comes from the opening quotes.
    }
    reference, cents = next(((name, cents) for name, cents in candidates.items() if cents), (None, None))
    return Line(*terms, reference, cents, _cents(top.away_bid), _cents(top.away_ask))


def _cents(price: int | None) -> int | None:
    return int(price) if price else None


def _middle(bid: int | None, ask: int | None) -> int | None:
    return (int(bid) + int(ask)) // 2 if bid and ask else None


def dump(shown: Shown) -> Any:
    return msgspec.json.decode(msgspec.json.encode(shown))


def load(stored: Any) -> Shown:
    return msgspec.convert(stored, Shown)


def seal(request: "FloorRequest", shown: Shown) -> str:
    """Signed, so that the record holds only what Floorbook did show, and of this request."""
    return _signer(request).sign_object(dump(shown), compress=True)


def unseal(request: "FloorRequest", token: str) -> Shown:
    try:
        return load(_signer(request).unsign_object(token))
    except signing.BadSignature:
        raise Refusal("invalid", "That is not a preview of this request. Look at it again.", field="seen") from None


def _signer(request: "FloorRequest") -> signing.Signer:
    return signing.Signer(salt=f"floor-request:{request.pk}")
