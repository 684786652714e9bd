"""Reading the listings. All of it is public to anyone who is signed in."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Count, Exists, F, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.console.search import MAX_HITS, Hit
from exchange.engine.messages.params import DEFAULTS
from exchange.listings import bounds, calendar, figures
from exchange.listings.models import Circular, CircularClass, CrowdArea, OptionClass, Series


@dataclass(frozen=True)
class Day:
    day: date
    hours: calendar.Hours | None
    note: str
    special: bool


@dataclass(frozen=True)
class Setting:
    """A parameter in words: its value, and under a circular what it replaces."""

    parameter: bounds.Parameter
    value: str
    previous: str = ""
    circular: Circular | None = None


def classes() -> QuerySet[OptionClass]:
    listed = Series.objects.filter(option_class=OuterRef("pk"), listed=True).order_by()
    count = listed.values("option_class").annotate(count=Count("pk")).values("count")
    related = OptionClass.objects.select_related("crowd_area", "programme")
    return related.annotate(series_count=Coalesce(Subquery(count), 0))


def crowd_areas() -> QuerySet[CrowdArea]:
    """Each with the `roots` of its classes."""
    roots = OptionClass.objects.filter(crowd_area=OuterRef("pk")).values("root")
    return CrowdArea.objects.annotate(roots=ArraySubquery(roots))


def circulars() -> QuerySet[Circular]:
    unapplied = CircularClass.objects.filter(circular=OuterRef("pk"), applied_at=None)
    return Circular.objects.select_related("author").annotate(waits=Exists(unapplied))


def circulars_with_roots() -> QuerySet[Circular]:
    roots = CircularClass.objects.filter(circular=OuterRef("pk")).values("option_class__root")
    return circulars().annotate(roots=ArraySubquery(roots))


def circulars_with_targets() -> QuerySet[Circular]:
    targets = CircularClass.objects.annotate(root=F("option_class__root")).order_by("option_class__root")
    return circulars().prefetch_related(Prefetch("targets", targets))


def reach_of(circular: Circular) -> list[tuple[datetime | None, list[str]]]:
    """A circular's classes, by the minute in which it took effect there. Those where it has not come first."""
    by_minute: dict[datetime | None, list[str]] = {}
    targets = circular.targets.order_by(F("applied_at").asc(nulls_first=True))
    for root, applied_at in targets.values_list("option_class__root", "applied_at"):
        by_minute.setdefault(applied_at and applied_at.replace(second=0, microsecond=0), []).append(root)
    return list(by_minute.items())


def settings_of(option_class: OptionClass) -> list[Setting]:
    """Every parameter in force, with the circular that last set it."""
    applied = CircularClass.objects.filter(option_class=option_class).exclude(applied_at=None).order_by("applied_at")
    sources = {name: each.circular for each in applied.select_related("circular") for name in each.circular.params}
    values = option_class.params_in_force
    return [
        Setting(parameter, parameter.show(values[name]), circular=sources.get(name))
        for name, parameter in bounds.PARAMETERS.items()
        if name != "auto_execution"  # The floor switches it, and shows it.
    ]


def changes(params: dict[str, Any], before: Iterable[dict[str, Any]]) -> list[Setting]:
    """What a circular does, given the values that each of its classes has or had before."""
    before = list(before)
    return [
        Setting(each, each.show(params[name]), " / ".join(sorted({each.show(values[name]) for values in before})))
        for name, each in bounds.PARAMETERS.items()
        if name in params
    ]


def changes_of(circular: Circular) -> list[Setting]:
    values = circular.targets.values_list("previous", "option_class__params").distinct()
    return changes(circular.params, (previous or DEFAULTS | current for previous, current in values))


def figure_changes(circular: Circular) -> list[Setting]:
    """What a circular, published or not, does to the figures of the whole exchange."""
    before = figures.Timetable().before(circular) if circular.figures else {}
    return [
        Setting(bounds.Parameter(name, each.label), each.show(circular.figures[name]), each.show(before[name]))
        for name, each in figures.FIGURES.items()
        if name in circular.figures
    ]


def days(first: date, last: date) -> list[Day]:
    known = calendar.load()
    span = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
    return [Day(day, known.hours(day), known.note(day), day in known.special_days) for day in span]


def unopened_count(user: object) -> int:
    return OptionClass.objects.filter(phase=OptionClass.Phase.PRE_OPENING).count()


def find_circulars(user: object, text: str) -> list[Hit]:
    found = Circular.objects.filter(Q(number__folded_contains=text) | Q(title__folded_contains=text))[:MAX_HITS]
    return [Hit(str(circular), circular.get_absolute_url(), circular.title) for circular in found]


def find_listings(user: object, text: str) -> list[Hit]:
    matching = (
        Q(root__folded_startswith=text) | Q(name__folded_contains=text) | Q(crowd_area__name__folded_contains=text)
    )
    found = OptionClass.objects.filter(matching)[:MAX_HITS]
    return [Hit(f"{each.root} listing and parameters", each.get_absolute_url(), each.name) for each in found]
