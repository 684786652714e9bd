"""What the operator must know of the closes: one that is held, has failed its check or is late."""

from datetime import time, timedelta
from typing import NamedTuple

from django.urls import reverse
from django.utils import timezone

from exchange.accounts.models import User
from exchange.console import formats
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from exchange.records import access, selectors
from exchange.records.models import Close

#: A close takes seconds. After this long it is overdue.
GRACE = timedelta(minutes=5)


class Trouble(NamedTuple):
    text: str
    action: str
    url: str


def trouble(user: User) -> Trouble | None:
    if not user.has_role(*access.OPERATORS):
        return None
    latest = selectors.closes().first()
    return (latest and _of_close(latest)) or _not_begun(latest)


def count(user: User) -> int:
    return int(trouble(user) is not None)


def _of_close(close: Close) -> Trouble | None:
    url = reverse("records:check", args=[close.number])
    if close.status == Close.Status.HELD:
        return Trouble(f"{close} is held: the journal failed its check, and nothing is issued.", "See the check", url)
    if close.status == Close.Status.MAKING:
        if timezone.now() - close.cut_at < GRACE:
            return None
        text = f"{close} is overdue: it was begun at {formats.moment(close.cut_at)}. Is the office worker running?"
        return Trouble(text, "Run the close", reverse("records:run"))
    check = close.checks.first()
    return Trouble(f"{close} failed its check.", "See the check", url) if check and not check.passed else None


def _not_begun(latest: Close | None) -> Trouble | None:
    """A close begins when the last class has ended its day, or else after midnight."""
    due_by = timezone.now() - GRACE
    ended = OptionClass.objects.filter(day_ended_at__lt=due_by)
    if latest:
        ended = ended.filter(day_ended_at__gt=latest.cut_at)
    ended_at = ended.order_by("-day_ended_at").values_list("day_ended_at", flat=True).first()
    if ended_at is None:
        return None
    if ended_at >= calendar.at(timezone.localdate(due_by), time.min) and (
        OptionClass.objects.filter(day_ended_at__gte=due_by).exists() or selectors.under_way().exists()
    ):
        return None
    text = f"The close is overdue: trading ended at {formats.moment(ended_at)}. Is the office worker running?"
    return Trouble(text, "Run the close", reverse("records:run"))
