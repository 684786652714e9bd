"""The trading calendar, in exchange time: US market holidays and early closes, and the operator's exceptions.

The module's functions query the exceptions on each call. To ask about many days, `load()` a Calendar once.
"""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache

import holidays
from django.utils import timezone

from exchange.listings.models import Circular, SpecialDay

OPENS = time(9, 30)
CLOSES = time(16, 0)
CLOSES_EARLY = time(13, 0)
MIN_PRE_OPENING_MINUTES = 60  # Rule 1017: not less than one hour.
ONE_DAY = timedelta(days=1)
YEARS = range(2000, 2100)  # Those that an option symbol can name.


@dataclass(frozen=True)
class Hours:
    """One day's session."""

    pre_opening: datetime
    opens: datetime
    closes: datetime

    @property
    def day(self) -> date:
        return self.opens.date()

    @property
    def closes_early(self) -> bool:
        return self.closes.time() < CLOSES


@dataclass(frozen=True)
class Calendar:
    special_days: dict[date, SpecialDay]
    pre_openings: list[tuple[date, int]]  # (effective from, minutes), latest first

    def hours(self, day: date) -> Hours | None:
        """The day's session, or None if the exchange is closed."""
        if special := self.special_days.get(day):
            opens, closes = special.opens, special.closes
        elif day.weekday() >= 5 or day in _holidays(day.year):
            return None
        else:
            opens, closes = OPENS, CLOSES_EARLY if day in _early_closes(day.year) else CLOSES
        if opens is None or closes is None:
            return None
        minutes = next((minutes for since, minutes in self.pre_openings if since <= day), MIN_PRE_OPENING_MINUTES)
        return Hours(at(day, opens) - timedelta(minutes=minutes), at(day, opens), at(day, closes))

    def note(self, day: date) -> str:
        """Why the day is not an ordinary one, if it is not."""
        if special := self.special_days.get(day):
            return special.reason
        return _holidays(day.year).get(day) or _early_closes(day.year).get(day, "")

    def is_business_day(self, day: date) -> bool:
        return self.hours(day) is not None

    def add_business_days(self, day: date, count: int) -> date:
        """The `count`th business day after `day`, or before it if negative."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def next_session(self, now: datetime) -> Hours:
        """The session under way, or else the next one."""
        day = timezone.localdate(now)
        while (session := self.hours(day)) is None or session.closes <= now:
            day += ONE_DAY
        return session

    def first_live_expiry(self, now: datetime) -> date:
        """The earliest expiry that may still trade. A series trades until the close on its expiry date."""
        day = timezone.localdate(now)
        session = self.hours(day)
        return day if session and now < session.closes else day + ONE_DAY

    def end_of_day(self, started_at: datetime) -> datetime:
        """When a class's day ends: at that date's close or, if it started after hours, at the next pre-opening."""
        session = self.next_session(started_at)
        return session.closes if session.day == timezone.localdate(started_at) else session.pre_opening


@cache
def _holidays(year: int) -> dict[date, str]:
    return dict(holidays.financial_holidays("NYSE", years=year, language="en_US"))


@cache
def _early_closes(year: int) -> dict[date, str]:
    thanksgiving = date(year, 11, 22) + timedelta(days=(3 - date(year, 11, 22).weekday()) % 7)
    eves = {
        date(year, 7, 3): "Eve of Independence Day",
        thanksgiving + ONE_DAY: "Day after Thanksgiving",
        date(year, 12, 24): "Christmas Eve",
    }
    return {day: name for day, name in eves.items() if day.weekday() < 5 and day not in _holidays(year)}


def load() -> Calendar:
    circulars = Circular.objects.filter(withdrawn_at=None).order_by("-effective_on", "-id")
    pre_openings = circulars.exclude(pre_opening_minutes=None).values_list("effective_on", "pre_opening_minutes")
    return Calendar(
        {special.day: special for special in SpecialDay.objects.all()},
        [(since, minutes) for since, minutes in pre_openings if minutes],
    )


def today() -> date:
    return timezone.localdate()


def at(day: date, clock: time) -> datetime:
    return datetime.combine(day, clock, timezone.get_default_timezone())


def hours(day: date) -> Hours | None:
    return load().hours(day)


def is_business_day(day: date) -> bool:
    return load().is_business_day(day)


def add_business_days(day: date, count: int) -> date:
    return load().add_business_days(day, count)


def first_live_expiry() -> date:
    return load().first_live_expiry(timezone.now())
