"""RFC 3339 text to and from milliseconds since 1970. Nothing here reads a clock."""

import re
from datetime import date
from typing import Final

from mypy_extensions import mypyc_attr

from exchange.engine.messages.params import DAY_MS

_RFC_3339: Final = re.compile(
    r"([0-9]{4}-[0-9]{2}-[0-9]{2})[Tt ]([01][0-9]|2[0-3]):([0-5][0-9]):([0-5][0-9]|60)(?:\.([0-9]+))?"
    r"(?:[Zz]|([+-])([01][0-9]|2[0-3]):([0-5][0-9]))"
)
_EPOCH_DAY: Final = date(1970, 1, 1).toordinal()
_LAST_DAY: Final = date.max.toordinal()
LATEST_MS: Final = (_LAST_DAY - _EPOCH_DAY - 1) * DAY_MS  # Leaves room for a timer of a day.
_MILLISECONDS: Final = [f".{ms:03d}Z" for ms in range(1000)]
_LAST_SECOND: Final[dict[int, str]] = {}


@mypyc_attr(native_class=False)
class Time(int):
    """Milliseconds since 1970, in a message. It counts as an int, and prints and travels as RFC 3339 text."""

    __slots__ = ()

    def __str__(self) -> str:
        return format_time(self)

    def __repr__(self) -> str:
        return f"Time({int(self)})"


def parse_time(text: str) -> int:
    """Digits beyond the millisecond are dropped. Raises ValueError."""
    found = _RFC_3339.fullmatch(text)
    if found is None:
        raise ValueError("must be an RFC 3339 time, such as 2027-01-04T09:30:00-05:00")
    day, hour, minute, second, fraction, sign, zone_hours, zone_minutes = found.groups()
    try:
        days = date.fromisoformat(day).toordinal() - _EPOCH_DAY
    except ValueError:
        raise ValueError("has a day that is not in the calendar") from None
    minutes = (days * 24 + int(hour)) * 60 + int(minute)
    if sign:
        offset = int(zone_hours) * 60 + int(zone_minutes)
        minutes += offset if sign == "-" else -offset
    at_ms = (minutes * 60 + int(second)) * 1000 + (int(fraction[:3].ljust(3, "0")) if fraction else 0)
    if at_ms > LATEST_MS:
        raise ValueError("is too far in the future")
    return at_ms


def format_time(at_ms: int) -> str:
    """In UTC, to the millisecond: `2027-01-04T14:30:00.000Z`."""
    seconds = at_ms // 1000
    text = _LAST_SECOND.get(seconds)
    if text is None:
        day = date.fromordinal(_EPOCH_DAY + seconds // 86_400)
        text = f"{day.isoformat()}T{seconds // 3600 % 24:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
        _LAST_SECOND.clear()
        _LAST_SECOND[seconds] = text
    return text + _MILLISECONDS[at_ms % 1000]
