"""One spelling for prices, series, times and states, on every page. Times are exchange time."""

from datetime import UTC, date, datetime
from typing import Any

from django.utils import timezone
from django.utils.html import format_html

from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price

NOTHING = "–"

_STATES_BY_TONE = {
    "good": "open active approved executed filled met passed done best yes granted certified listed effective eligible "
    "underlying_open in_force verified complete buy",
    "warn": "pending waiting submitted deferred pre_open pre_opening rotation delayed manual locked repriced behind "
    "under_review proposed requested invited medium unread",
    "bad": "halted denied refused rejected failed suspended exhausted crossed overdue blocked killed high lapsed sell",
    "info": "new live resting working scheduled draft assigned partial write",
}
#: The colour of each state's badge. An app adds its own states with `register_tones`; others are grey.
TONES = {state: tone for tone, states in _STATES_BY_TONE.items() for state in states.split()}


def register_tones(**tone_by_state: str) -> None:
    TONES.update(tone_by_state)


def badge(state: object, label: str | None = None, tone: str | None = None) -> str:
    word = plain(state)
    text = label or (word.replace("_", " ").capitalize() if word.islower() else word)
    tone = TONES.get(word.lower().replace(" ", "_"), "") if tone is None else tone
    return format_html('<span class="badge {}">{}</span>', tone, text)


def price(cents: int | str | None) -> str:
    """Cents as dollars. A string is a price in wire form already."""
    if cents is None or cents == "":
        return NOTHING
    if isinstance(cents, str):
        return cents
    return format_price(cents) if cents >= 0 else f"-{format_price(-cents)}"


def dollars(cents: int | None) -> str:
    """A premium in whole dollars: a contract covers 100 shares, so its price in cents is its cost in dollars."""
    return f"{'−' if (cents or 0) < 0 else ''}${abs(cents or 0):,}"


def signed(figure: float | None) -> str:
    """To the nearest whole number."""
    if figure is None:
        return NOTHING
    return f"{round(figure):+,}".replace("-", "−") if round(figure) else "0"


def series(symbol: str) -> str:
    """`XYZ 15 Jan 2027 50 Call`, as trading/format.js says it too."""
    root, expiry, right, thousandths = symbols.parse(symbol)
    strike = f"{thousandths / 1000:.3f}".rstrip("0").rstrip(".")
    return f"{root} {day(expiry)} {strike} {'Call' if right == 'C' else 'Put'}"


def as_datetime(value: datetime | int | str) -> datetime:
    """Local time for a datetime, milliseconds since the epoch, or an RFC 3339 string."""
    if isinstance(value, int):
        value = datetime.fromtimestamp(value / 1000, UTC)
    elif isinstance(value, str):
        value = datetime.fromisoformat(value)
    return timezone.localtime(value)


def clock(value: datetime | int | str | None) -> str:
    return f"{as_datetime(value):%H:%M:%S}" if value else NOTHING


def clock_ms(value: datetime | int | str) -> str:
    """For evidence, where the order of events within a second matters."""
    return f"{as_datetime(value):%H:%M:%S.%f}"[:-3]


def moment_ms(value: datetime | int | str) -> str:
    return f"{day(as_datetime(value))} {clock_ms(value)}"


def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = as_datetime(value)
    return f"{value.day} {value:%b %Y}" if value else NOTHING


def moment(value: datetime | int | str | None) -> str:
    return f"{day(as_datetime(value))} {clock(value)}" if value else NOTHING


def when(value: date) -> str:
    """A short form of a day or a time, for lists: "Today" stands for today's date."""
    if not isinstance(value, datetime):
        return format_html("<time>{}</time>", day(value))
    today = as_datetime(value).date() == timezone.localdate()
    return format_html("<time>{} {}</time>", "Today" if today else day(value), clock(value))


def plain(value: Any) -> str:
    match value:
        case bool():
            return "Yes" if value else "No"
        case datetime():
            return moment(value)
        case date():
            return day(value)
        case list() | tuple():
            return ", ".join(map(plain, value)) or NOTHING
        case str():
            return value
    return str(value)
