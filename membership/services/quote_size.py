"""The phase-in of the ten-contract minimum quote size (Rule 1014(b)(ii)(D)(1)-(3))."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.db import transaction
from django.db.models import Q

from exchange.engine.messages import params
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


@transaction.atomic
def apply(option_class: OptionClass) -> None:
    """Bring one class into line with the timetable. A size set by circular meanwhile applies once the relief ends."""
    option_class.refresh_from_db(from_queryset=OptionClass.objects.select_for_update(no_key=True))
    since = option_class.streaming_since if option_class.streaming else None
    due_on = full_size_on(Program.current().started_on, since) if since else None
    size = (params.DEFAULTS | option_class.params)["min_quote_size"]
    relief = QuoteSizeRelief.objects.filter(option_class=option_class).first()
    full_size = relief.full_size if relief and size == RELIEF_SIZE else size
    if due_on and calendar.today() < due_on:
        terms = {"full_size_on": due_on, "full_size": full_size}
        QuoteSizeRelief.objects.update_or_create(option_class=option_class, defaults=terms)
        listings.put_in_force(option_class, {"min_quote_size": RELIEF_SIZE}, AUTHORITY)
    elif relief:
        relief.delete()
        listings.put_in_force(option_class, {"min_quote_size": full_size}, AUTHORITY)


def apply_to_recent() -> None:
    recent = Q(streaming_since__gt=calendar.today() - LONGEST_RELIEF) | Q(quote_size_relief__isnull=False)
    for option_class in OptionClass.objects.filter(recent):
        apply(option_class)


def end_due() -> None:
    for option_class in OptionClass.objects.filter(quote_size_relief__full_size_on__lte=calendar.today()):
        apply(option_class)
