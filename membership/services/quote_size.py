"""The phase-in of the ten-contract minimum quote size (Rule 1014(b)(ii)(D)(1)-(3))."""

from collections.abc import Sequence
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.db import transaction
from django.db.models import Q

from exchange.listings import calendar
from exchange.listings import services as listings
from exchange.listings.models import OptionClass
from membership.models import Program, QuoteSizeRelief

AUTHORITY = "Rule 1014(b)(ii)(D)"
RELIEF_SIZE = 1
LONGEST_RELIEF = timedelta(days=61)


def full_size_on(program_started_on: date | None, streaming_since: date) -> date:
    """The first day on which quotes must be for the full size. The period in which a class began decides."""
    if program_started_on is None or streaming_since >= program_started_on + relativedelta(months=12):
        return streaming_since
    in_first_period = streaming_since < program_started_on + relativedelta(months=6)
    return streaming_since + (LONGEST_RELIEF if in_first_period else timedelta(days=31))


def apply(locked: Sequence[OptionClass]) -> None:
    """Bring classes into line with the timetable. A size set by circular meanwhile applies once the relief ends."""
    if not locked:
        return
    started_on, today = Program.current().started_on, calendar.today()
    reliefs = QuoteSizeRelief.objects.filter(option_class__in=locked)
    promised = dict(reliefs.values_list("option_class", "full_size"))
    relieved, ended = [], {}
    for option_class in locked:
        since = option_class.streaming_since if option_class.streaming else None
        due_on = full_size_on(started_on, since) if since else None
        size = option_class.params_in_force["min_quote_size"]
        full_size = promised.get(option_class.pk, size) if size == RELIEF_SIZE else size
        if due_on and today < due_on:
            relieved.append(QuoteSizeRelief(option_class=option_class, full_size_on=due_on, full_size=full_size))
        elif option_class.pk in promised:
            ended[option_class] = full_size
    QuoteSizeRelief.objects.bulk_create(
        relieved, update_conflicts=True, unique_fields=["option_class"], update_fields=["full_size_on", "full_size"]
    )
    QuoteSizeRelief.objects.filter(option_class__in=ended).delete()
    sizes = {relief.option_class: RELIEF_SIZE for relief in relieved} | ended
    listings.put_in_force({each: {"min_quote_size": size} for each, size in sizes.items()}, AUTHORITY)


def apply_to_recent() -> None:
    _apply_where(Q(streaming_since__gt=calendar.today() - LONGEST_RELIEF) | Q(quote_size_relief__isnull=False))


def end_due() -> None:
    _apply_where(Q(quote_size_relief__full_size_on__lte=calendar.today()))


@transaction.atomic
def _apply_where(chosen: Q) -> None:
    apply(list(OptionClass.objects.filter(chosen).select_for_update(no_key=True, of=["self"])))
