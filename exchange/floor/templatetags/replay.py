"""The way from a finished floor request to the replay of the book. The replay is known here only by its URL's name."""

from urllib.parse import urlencode

from django import template
from django.urls import reverse

from exchange.floor.models import FloorRequest

register = template.Library()
#: More would not fit in an address, so the replay then lists the whole class.
MAX_SERIES_NAMED = 100


@register.filter
def replay_url(request: FloorRequest) -> str:
    """At the moment at which it was carried out or, if it never was, closed. Empty while it waits."""
    if not (at := request.executed_at or request.closed_at):
        return ""
    symbols = [series.symbol for series in request.series.all()]
    query: dict[str, object] = {"series": symbols[0]} if len(symbols) == 1 else {}
    if not query:
        query["root"] = (request.roots_covered or request.roots)[0]
    if 1 < len(symbols) <= MAX_SERIES_NAMED:
        query["only"] = ",".join(symbols)
    # Each partition numbers its own journal, so only a time means the same in many classes.
    query |= {"n": request.n} if request.n and request.executed_at and not request.classes else {"at": at.isoformat()}
    return f"{reverse('surveillance:replay')}?{urlencode(query)}"
