"""The two sorts of detector: one reads the journal, and the other reads the floor's and membership's tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from django.db.models import CharField, Exists, Model, OuterRef, QuerySet, Subquery
from django.db.models.functions import Cast

from exchange.engine.messages.commands import Quote, QuoteEntry
from exchange.journal import history, placement
from exchange.listings.models import Series
from surveillance.findings import Finding, Kind
from surveillance.watching.class_state import ClassState
from surveillance.watching.context import CLOCK_EVERY_MS, Context
from surveillance.watching.streaks import Streaks

ModelT = TypeVar("ModelT", bound=Model)
ListenerT = TypeVar("ListenerT", bound=Callable[[Any, Any], None])

AnyQuote = Quote | QuoteEntry
Quotes = Sequence[AnyQuote]


def listens(method: ListenerT) -> ListenerT:
    """Marks a detector's method to be called with each accepted command, or each event, of its parameter's type."""
    vars(method)["listens"] = True
    return method


class JournalDetector:
    """Reads one class's journal, with no database and no clock.

    A subclass that is annotated with `thresholds: SomeStruct` is given the values in force. One that is annotated
    with `state: SomeStruct` has it stored between passes of the follower; its other attributes may be lost
    between any two.

    A listener runs while `watched` still shows the class as it was before the message.
    """

    def __init__(self, watched: ClassState, context: Context, streaks: Streaks) -> None:
        self.watched, self.context, self.streaks = watched, context, streaks

    def on_quotes(self, participant: str, quotes: Quotes) -> None:
        """The accepted quotes of one `quote` or `mass_quote`; never empty."""

    def wants_quotes(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        """Whether `on_quotes` could do anything with a mass quote. One that no detector wants is never decoded."""
        return True

    def on_clock(self, now_ms: int) -> None:
        """Time has passed. Report what has become a breach by lasting."""

    def clock_due_ms(self, now_ms: int) -> int | None:
        """When `on_clock` is next needed if no record comes; None for never. An idle class costs nothing until then."""
        keeps_time = type(self).on_clock is not JournalDetector.on_clock
        return now_ms + CLOCK_EVERY_MS if keeps_time and self.watched.day_began_ms is not None else None

    def on_day_end(self) -> None:
        """The day has ended, by `end_day` or at its close, and the events of that have been heard."""

    def report(self, finding: Finding) -> None:
        self.context.findings.append(finding)


class TableDetector(ABC):
    """Looks every few seconds for breaches that are not in the journal. It may have `thresholds` too."""

    def __init__(self, alerts: QuerySet[Any]) -> None:
        self.alerts = alerts
        self._places: dict[tuple[int, int], int] = {}

    @abstractmethod
    def find(self) -> Iterator[Finding]: ...

    def unreported(self, rows: QuerySet[ModelT], kind: Kind) -> QuerySet[ModelT]:
        """The rows that have no alert of this kind. A finding names its row by having the row's key as its `scope`."""
        return rows.filter(~Exists(self.alerts.filter(kind=kind.name, scope=Cast(OuterRef("pk"), CharField()))))

    def n_at(self, root: str, at_ms: int) -> int:
        """The journal record at a moment. It is looked up once for all the classes of a partition."""
        if root not in placement.known:
            placement.of_every_class()
        place = placement.partition_of(root), at_ms
        if place not in self._places:
            self._places[place] = history.n_at(root, at_ms)
        return self._places[place]


def a_series_of(class_field: str) -> Subquery:
    """A symbol in which the replay can open a row's class, or null."""
    return Subquery(Series.objects.filter(option_class=OuterRef(class_field), listed=True).values("symbol")[:1])
