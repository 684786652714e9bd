"""The operator's exceptions to the standing calendar: closures, and days with other hours."""

from datetime import date, time

from django.db import transaction

from exchange.accounts import audit, inbox
from exchange.accounts.access import TRADERS, require
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings.models import OptionClass, SpecialDay
from exchange.listings.services import closing
from exchange.listings.services.day import end_days

EARLIEST_OPEN = time(6, 0)  # So that the longest Pre-Opening Phase starts on the same date.


@transaction.atomic
def set_special_day(
    user: User, day: date, reason: str, opens: time | None = None, closes: time | None = None
) -> SpecialDay:
    """Close the exchange for a day or, with both times, give the day other hours."""
    require(user, Role.OPERATOR)
    _require_changeable(day)
    if (opens is None) != (closes is None):
        raise Refusal("invalid", "Give both times, or neither to close all day.", field="closes" if opens else "opens")
    if opens and closes and not EARLIEST_OPEN <= opens < closes:
        raise Refusal("invalid", f"Open no earlier than {EARLIEST_OPEN:%H:%M}, and before the close.", field="opens")
    special, _ = SpecialDay.objects.update_or_create(
        day=day, defaults={"reason": reason, "opens": opens, "closes": closes}
    )
    hours = f"open from {opens:%H:%M} to {closes:%H:%M}" if opens else "closed"
    _announce(user, "calendar.changed", special, f"On {day:%-d %B %Y} the exchange is {hours}: {reason}")
    _follow_change(user, day)
    return special


@transaction.atomic
def remove_special_day(user: User, special: SpecialDay) -> None:
    require(user, Role.OPERATOR)
    _require_changeable(special.day)
    _announce(user, "calendar.restored", special, f"{special.day:%-d %B %Y} follows the standing calendar again")
    special.delete()
    _follow_change(user, special.day)


def _follow_change(user: User, day: date) -> None:
    if day == calendar.today() and not calendar.is_business_day(day):  # No close is left on the calendar to act on.
        started = OptionClass.objects.filter(scheduled=True).exclude(phase=OptionClass.Phase.CLOSED)
        end_days(user, started.select_for_update(no_key=True))
    closing.move_all()


def _require_changeable(day: date) -> None:
    """Refuse a past day: business days already counted, as in a notice under Rule 507(e), must stay as they were."""
    if day < calendar.today() or day.year not in calendar.YEARS:
        raise Refusal("invalid", "Only today or a later day of this century can be changed.", field="day")


def _announce(user: User, action: str, special: SpecialDay, text: str) -> None:
    audit.record(user, action, special, text)
    inbox.notify(inbox.with_role(*TRADERS, Role.OFFICIAL), text)
    live.changed("listings")
