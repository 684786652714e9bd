"""The floor's Crowd Areas and the calendar's exceptions."""

from collections.abc import Sequence
from datetime import date, time

from django.db import IntegrityError, transaction

from exchange.accounts import audit, inbox
from exchange.accounts.access import TRADERS, require
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings.models import CrowdArea, OptionClass, SpecialDay
from exchange.listings.services.day import end_day
from exchange.listings.services.listing import update_class

EARLIEST_OPEN = time(6, 0)  # So that the longest Pre-Opening Phase starts on the same date.
# The committee determines them (Rule 1014, Commentary .05(c)). The operator sets up an exchange that has none yet.
AREA_SETTERS = (Role.OPTIONS, Role.OPERATOR)


@transaction.atomic
def save_crowd_area(user: User, area: CrowdArea | None, name: str, classes: Sequence[OptionClass]) -> CrowdArea:
    """Create or rename an area and give it exactly these classes, taking them from wherever they were."""
    require(user, *AREA_SETTERS)
    area = area or CrowdArea()
    area.name = name
    try:
        with transaction.atomic():
            area.save()
    except IntegrityError as error:
        raise Refusal(
            "already_exists", f"There is already a Crowd Area named {name}.", field="name", status=409
        ) from error
    for option_class in sorted({*classes, *area.classes.all()}, key=str):
        update_class(user, option_class, crowd_area=area if option_class in classes else None)
    audit.record(user, "crowd_area.saved", area, f"Set the Crowd Area {area}", classes=[each.root for each in classes])
    live.changed("listings")
    return area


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
    _announce(user, "calendar.changed", special, f"On {day:%d %B %Y} the exchange is {hours}: {reason}")
    if day == calendar.today() and closes is None:  # No close is left on the calendar for the schedule to act on.
        started = OptionClass.objects.filter(scheduled=True).exclude(phase=OptionClass.Phase.CLOSED)
        for option_class in started.select_for_update(no_key=True):
            end_day(user, option_class)
    return special


@transaction.atomic
def remove_special_day(user: User, special: SpecialDay) -> None:
    require(user, Role.OPERATOR)
    _require_changeable(special.day)
    _announce(user, "calendar.restored", special, f"{special.day:%d %B %Y} follows the standing calendar again")
    special.delete()


def _require_changeable(day: date) -> None:
    """Business days already counted, as in a notice under Rule 507(e), must stay as they were."""
    if day < calendar.today() or day.year not in calendar.YEARS:
        raise Refusal("invalid", "Only today or a later day of this century can be changed.", field="day")


def _announce(user: User, action: str, special: SpecialDay, text: str) -> None:
    audit.record(user, action, special, text)
    inbox.notify(inbox.with_role(*TRADERS, Role.OFFICIAL), text)
    live.changed("listings")
