"""The filters of a study's lists, for pages and the API alike."""

from typing import Any

import django_filters
from django.db.models import QuerySet

from exchange.listings.picker import ClassPicker
from exchange.studies import wording
from exchange.studies.models import ROLES, OpeningChange


def _is(rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
    return rows.filter(**{name: value.upper()})


def _has(rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
    return rows.filter(**{f"{name}__contains": [value]})


def _has_code(rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
    return _has(rows, name, value.upper())


def _filters(name: str, /, **filters: Any) -> Any:
    """`class` cannot be the name of an attribute in a class statement."""
    if filters.pop("by_class", False):
        by_class = django_filters.CharFilter("root", method=_is, label="Class", widget=ClassPicker(single=True))
        filters = {"class": by_class, **filters}
    return type(name, (django_filters.FilterSet,), filters)


def _share_filters() -> dict[str, Any]:
    return {
        "participant": django_filters.CharFilter(method=_is, label="Participant"),
        "role": django_filters.ChoiceFilter(choices=ROLES, label="Role"),
    }


ParticipantFilter = _filters("ParticipantFilter", **_share_filters())
ShareFilter = _filters("ShareFilter", by_class=True, **_share_filters())
OpeningFilter = _filters(
    "OpeningFilter", by_class=True, what=django_filters.ChoiceFilter(choices=OpeningChange.What.choices, label="Change")
)
DifferenceFilter = _filters(
    "DifferenceFilter",
    by_class=True,
    participant=django_filters.CharFilter("participants", method=_has_code, label="Participant"),
    role=django_filters.ChoiceFilter("roles", method=_has, choices=ROLES, label="Role"),
    kind=django_filters.ChoiceFilter("kinds", method=_has, choices=list(wording.KINDS.items()), label="What differs"),
)
