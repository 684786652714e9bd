"""A participant's pulls today, and the quotes that each took away. The journal remembers; a pull stores nothing."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from exchange.engine.messages import answers, questions
from exchange.journal import clock, history, placement
from exchange.journal.models import ClassStatus, DayStart, Report
from exchange.trading.bulk.plans import Pull

#: Purges of different classes this close together are one pull. Every partition has answered a pull within it.
TOGETHER = timedelta(seconds=5)
LONGEST_DAY = timedelta(days=1)
MAX_PULLS = 10
MAX_PURGES = 20_000
_FOR_GOOD = ["end_of_day", "unassigned", "delisted"]


@dataclass
class Cause:
    id: int  # The number of its first report.
    at: datetime
    reason: str
    commands: dict[str, int] = field(default_factory=dict)  # The `n` of its purge in each class.
    series: set[str] = field(default_factory=set)  # Empty if it took whole classes.

    def shown(self) -> Pull:
        return Pull(self.id, clock.to_text(clock.to_ms(self.at)), self.reason, len(self.commands), len(self.series))


@dataclass(frozen=True)
class Taken:
    quote: answers.QuoteRow
    market: answers.Top  # As the pull left it.


def causes(code: str, root: str | None) -> list[Cause]:
    """The latest pulls in classes whose day is still on, newest first. A pull of nothing has no report.

    Those of single series are counted apart, so that no number of them can push out the pull of a class.
    """
    purges = Report.objects.filter(participant=code, event__event="purged", at__gt=timezone.now() - LONGEST_DAY)
    purges = purges.exclude(event__reason__in=_FOR_GOOD)
    if root:
        purges = purges.filter(event__class=root)
    trading = ClassStatus.objects.filter(day_started=True).values("root")
    starts = dict(DayStart.objects.filter(root__in=trading).values_list("root", "n"))
    kinds = purges.exclude(event__has_key="series"), purges.filter(event__has_key="series")
    return sorted((cause for kind in kinds for cause in _latest(kind, starts)), key=lambda cause: -cause.id)


def _latest(purges: QuerySet[Report], starts: dict[str, int]) -> list[Cause]:
    """A cause has one command in each class, which may have withdrawn many series."""
    found: list[Cause] = []
    for number, at, event in purges.order_by("-number").values_list("number", "at", "event")[:MAX_PURGES]:
        purged, n = event["class"], event["n"]
        if n <= starts.get(purged, n):
            continue
        if not found or found[-1].commands.get(purged, n) != n or found[-1].at - at > TOGETHER:
            if len(found) == MAX_PULLS:
                break
            found.append(Cause(number, at, event["reason"]))
        found[-1].id, found[-1].at = number, at
        found[-1].commands[purged] = n
        if "series" in event:
            found[-1].series.add(event["series"])
    return found


def taken(code: str, commands: dict[str, int], series: set[str]) -> dict[str, dict[str, Taken]]:
    """For each class, the quotes that stood just before its command: in these series or, with none, in all."""
    by_partition: dict[int, dict[str, int]] = defaultdict(dict)
    for root, partition in placement.partitions_of(commands).items():
        by_partition[partition][root] = commands[root]
    found = {}
    for partition, wanted in by_partition.items():
        for engine, record in history.each_before(partition, wanted):
            stood = engine.answer(questions.Mine(record.root, participant=code)).quotes
            quotes = [quote for quote in stood if not series or quote.series in series]
            history.rerun(engine, record)
            tops = {top.series: top for top in engine.answer(questions.Tops(record.root)).series}
            if quotes:
                found[record.root] = {quote.series: Taken(quote, tops[quote.series]) for quote in quotes}
    return found
