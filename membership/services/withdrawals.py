"""Rule 507(e): a holder's notice that it is giving up classes, which it can take back before the date."""

from collections.abc import Collection, Sequence
from datetime import date

from exchange.accounts.models import User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import tenure_checks
from membership.models import Assignment
from membership.services import assignment_sets
from membership.services.common import clean_text, from_today, membership_lock, record_each

NOTICE_BUSINESS_DAYS = 3


def earliest() -> date:
    return calendar.add_business_days(calendar.today(), NOTICE_BUSINESS_DAYS)


def withdraw(
    user: User, held: Collection[Assignment], effective_on: date | None = None, reason: str = ""
) -> list[Assignment]:
    first_day = earliest()
    ends_on, reason = (
        from_today(effective_on or first_day, "effective_on"),
        clean_text(reason, "reason", required=False),
    )
    if ends_on < first_day:
        message = f"A withdrawal needs three business days' notice: the earliest date is {formats.day(first_day)}."
        raise Refusal("short_notice", message, field="effective_on", rule="507(e)")
    with membership_lock():
        held = assignment_sets.checked(user, held, tenure_checks.to_withdraw)
        text = f"Notice of withdrawal, effective {formats.day(ends_on)}"
        _set_end(held, ends_on)
        record_each(user, dict.fromkeys(held, reason), "notice_given", text)
        assignment_sets.tell_committee(held, text, reason, leaving="true")
    return held


def take_back(user: User, held: Collection[Assignment], reason: str = "") -> list[Assignment]:
    """The engine learns of a withdrawal only on its date, so there is nothing to tell it."""
    reason = clean_text(reason, "reason", required=False)
    with membership_lock():
        held = assignment_sets.checked(user, held, tenure_checks.to_take_back)
        text = "Notice of withdrawal taken back"
        _set_end(held, None)
        record_each(user, dict.fromkeys(held, reason), "notice_taken_back", text)
        assignment_sets.tell_committee(held, text, reason)
    return held


def _set_end(held: Sequence[Assignment], ends_on: date | None) -> None:
    Assignment.objects.filter(pk__in=[each.pk for each in held]).update(ends_on=ends_on)
    for assignment in held:
        assignment.ends_on = ends_on
