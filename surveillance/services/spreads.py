"""Sampling the width of each quoter's quotes, so that the figures can be sorted, and are there after the close."""

from datetime import timedelta

from django.db.models import F, Min, OuterRef, Q, Subquery
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions
from exchange.journal import client
from exchange.journal.models import ClassStatus, ParticipantStatus
from exchange.listings import calendar
from exchange.listings.models import Series
from membership import markets
from surveillance.models import Spread

BETWEEN_SAMPLES = timedelta(minutes=5)
#: One pass reads about this many quotes from the engine, however large the venue.
QUOTES_A_PASS = 4_000
QUOTERS_A_PASS = 200
#: One who quotes more series than this in a class is sampled in the nearest expiry only.
MANY_SERIES = 500


def sample() -> None:
    """Read the quotes of those who were read longest ago. An engine that does not answer is asked at the next pass."""
    due = _due()
    large = {each.root for each in due if each.quotes > MANY_SERIES}
    listed = Series.objects.filter(option_class__root__in=large, listed=True, expiry__gte=calendar.today())
    nearest = {
        root: f"{expiry:%y%m%d}"
        for root, expiry in listed.order_by().values_list("option_class__root").annotate(Min("expiry"))
    }
    asked = [questions.Mine(each.root, participant=each.participant, expiry=nearest.get(each.root)) for each in due]
    try:
        read = [each for each in client.ask_all(asked) if not isinstance(each, Refusal)] if asked else []
    except Refusal:
        return
    stored = Spread.objects.filter(root__in={each.root for each in read})
    earlier = {(each.root, each.participant): each for each in stored}
    Spread.objects.bulk_create(
        [_with_sample(earlier.get((each.root, each.participant)), each) for each in read],
        update_conflicts=True,
        unique_fields=["root", "participant"],
        update_fields=["day", "quotes", "total_cents", "read_at"],
    )


def _due() -> list[ParticipantStatus]:
    """Only a class that has opened is read, since quotes for the opening have narrower limits."""
    last = Spread.objects.filter(root=OuterRef("root"), participant=OuterRef("participant")).values("read_at")
    quoting = markets.quoters().filter(quotes__gt=0, root__in=ClassStatus.objects.filter(open__gt=0).values("root"))
    stale = quoting.annotate(read_at=Subquery(last)).filter(
        Q(read_at=None) | Q(read_at__lt=timezone.now() - BETWEEN_SAMPLES)
    )
    due: list[ParticipantStatus] = []
    quotes = 0
    for each in stale.order_by(F("read_at").asc(nulls_first=True), "root")[:QUOTERS_A_PASS]:
        due.append(each)
        if (quotes := quotes + min(each.quotes, MANY_SERIES)) >= QUOTES_A_PASS:
            break
    return due


def _with_sample(earlier: Spread | None, mine: answers.Mine) -> Spread:
    """A new day starts the average again, once there is a two-sided quote to start it with."""
    widths = [
        each.ask.quoted_price - each.bid.quoted_price
        for each in mine.quotes
        if each.two_sided and each.bid and each.ask
    ]
    spread = Spread(root=mine.root, participant=mine.participant, day=calendar.today(), read_at=timezone.now())
    if earlier and (earlier.day == spread.day or not widths):
        spread.day, spread.quotes, spread.total_cents = earlier.day, earlier.quotes, earlier.total_cents
    spread.quotes += len(widths)
    spread.total_cents += sum(widths)
    return spread
