"""Reading the listings. All of it is public to anyone who is signed in."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.console.search import MAX_HITS, Hit
from exchange.listings import bounds, calendar
from exchange.listings.models import Circular, CircularClass, OptionClass, Series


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
    return OptionClass.objects.select_related("crowd_area").annotate(series_count=Coalesce(Subquery(count), 0))


def circulars() -> QuerySet[Circular]:
    targets = CircularClass.objects.select_related("option_class").order_by("option_class__root")
    return Circular.objects.select_related("author").prefetch_related(Prefetch("targets", targets))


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
    return changes(circular.params, (t.previous or t.option_class.params_in_force for t in circular.targets.all()))


def days(first: date, last: date) -> list[Day]:
    known = calendar.load()
    span = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
    return [Day(day, known.hours(day), known.note(day), day in known.special_days) for day in span]


def unopened_count(user: object) -> int:
    return OptionClass.objects.filter(phase=OptionClass.Phase.PRE_OPENING).count()


def find_circulars(user: object, text: str) -> list[Hit]:
    found = Circular.objects.filter(Q(number__icontains=text) | Q(title__icontains=text))[:MAX_HITS]
    return [Hit(str(circular), circular.get_absolute_url(), circular.title) for circular in found]


def find_listings(user: object, text: str) -> list[Hit]:
    matching = Q(root__istartswith=text) | Q(name__icontains=text) | Q(crowd_area__name__icontains=text)
    found = OptionClass.objects.filter(matching)[:MAX_HITS]
    return [Hit(f"{each.root} listing and parameters", each.get_absolute_url(), each.name) for each in found]
