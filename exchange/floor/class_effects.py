"""What a request for many classes would do. It is read from their stored status, so the engine is asked nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from django.contrib.postgres.aggregates import ArrayAgg

from exchange.console import sets
from exchange.floor import kinds
from exchange.journal.models import ClassStatus

#: All that a kind's `change_in` may read.
_READ = (
    *("series", "closed", "pre_open", "rotation", "open", "halted", "reasons"),
    *("day_started", "delayed", "auto_execution", "restricted", "specialist"),
)
UNKNOWN = "Not yet listed in the engine"


@dataclass(frozen=True)
class ClassesEffect:
    text: str
    #: The classes that it changes, and how many series in them.
    changed: list[str]
    series: int
    #: Why each of the other classes stays as it is.
    left_alone: Mapping[str, str]
    #: The request has other classes too, which the reader may not see.
    is_part: bool = False

    @property
    def exceptions(self) -> list[sets.Part]:
        return sets.parts(self.left_alone)


def statuses(roots: Iterable[str]) -> dict[str, ClassStatus]:
    """One query. Classes that stand alike share one object, which has only what a request needs."""
    wanted = ClassStatus.objects.filter(root__in=set(roots)).order_by()
    found: dict[str, ClassStatus] = {}
    for alike in wanted.values(*_READ).annotate(roots=ArrayAgg("root")):
        fields = dict(alike)
        found |= dict.fromkeys(fields.pop("roots"), ClassStatus(**fields))
    return found


def weigh(
    kind: kinds.ManyClasses, roots: Iterable[str], found: Mapping[str, ClassStatus], left_alone: Mapping[str, str]
) -> ClassesEffect:
    """A class that is already `left_alone` stays so, whatever has happened in it since: a request never grows."""
    changed, series, idle = [], 0, {}
    for root in roots:
        if root in left_alone or root not in found:
            idle[root] = left_alone.get(root, UNKNOWN)
        elif (change := kind.change_in(found[root])).why_not:
            idle[root] = change.why_not
        else:
            changed.append(root)
            series += change.series
    text = kind.describe_many(sets.counted(len(changed)), series) if changed else "It would change none of its classes."
    return ClassesEffect(text, changed, series, idle)
