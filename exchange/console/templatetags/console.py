"""Tags and filters that every template has without a `load`."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.middleware.csrf import get_token
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from exchange.console import drafts, formats, navigation, search, sets, setup_steps, typed_prices
from exchange.console.charts import Chart
from exchange.console.lists import BoundTable

register = template.Library()

for _format in (formats.price, formats.series, formats.clock, formats.day, formats.moment, formats.when):
    register.filter(_format.__name__, _format)
register.filter("clock_ms", formats.clock_ms)
register.filter("draft_owner", drafts.owner)
register.filter("posted_draft", drafts.posted_id)
register.filter("fold_classes", sets.folded)
register.filter("classes_brief", sets.brief)
register.simple_tag(formats.badge, name="badge")
register.simple_tag(lambda: search.MAX_LENGTH, name="max_search_length")
register.simple_tag(lambda: typed_prices.MAX_PRICE_LENGTH, name="max_price_length")


@register.filter
def has_role(user: Any, roles: str) -> bool:
    return bool(user.is_authenticated and user.has_role(*roles.split()))


@register.filter
def lines(texts: Iterable[str]) -> str:
    return "\n".join(texts)


@register.simple_tag
def class_set(classes: Iterable[Any] | None) -> str:
    """Roots, or anything that has a `root`. A long set is a `details` element, which may not be inside a `p`."""
    return sets.as_html(sets.roots_of(classes or ()))


@register.simple_tag
def rule(number: str) -> str:
    return format_html('<span class="rule">{}</span>', f"Rule {number}" if str(number)[:1].isdigit() else number)


@register.simple_tag
def countdown(deadline: datetime | int | str | None, over: str = "due") -> str:
    return _timer("data-countdown", deadline, over)


@register.simple_tag
def age(since: datetime | int | str | None) -> str:
    return _timer("data-age", since, "")


def _timer(attribute: str, value: datetime | int | str | None, over: str) -> str:
    if not value:
        return formats.NOTHING
    at = formats.as_datetime(value)
    html = '<time {}="{}" data-over="{}" datetime="{}" title="{}">{}</time>'
    at_ms = int(at.timestamp() * 1000)
    return format_html(html, attribute, at_ms, over, at.isoformat(), formats.moment(at), formats.clock(at))


@register.inclusion_tag("console/action.html", takes_context=True)
def action(
    context: template.Context, label: str, url: str, tone: str = "", confirm: str = "", blocked: str = "", **fields: Any
) -> dict[str, Any]:
    """A button that posts to `url`. With `blocked` it is disabled and says what is missing."""
    button = {"label": label, "url": url, "tone": tone, "confirm": confirm, "blocked": blocked, "fields": fields}
    return {**button, "csrf_token": get_token(context["request"])}


@register.inclusion_tag("console/list.html", name="list")
def show_list(bound: BoundTable) -> dict[str, Any]:
    return {"list": bound}


@register.inclusion_tag("console/chart.html", name="chart")
def show_chart(chart: Chart) -> dict[str, Any]:
    return {"chart": chart}


@register.inclusion_tag("console/sidebar.html", takes_context=True)
def sidebar(context: template.Context) -> dict[str, Any]:
    request = context["request"]
    links = navigation.links(request.user)
    path = context.get("shown_path") or request.path
    current = max((link.url for link in links if path.startswith(link.url)), key=len, default="")
    topics = sorted({link.topic for link in links if link.topic} | {f"inbox:{request.user.pk}"})
    unread = request.user.notices.filter(read_at=None).count()
    return {"links": links, "current": current, "path": path, "topics": " ".join(topics), "unread": unread}


@register.inclusion_tag("console/calls.html")
def calls(user: Any) -> dict[str, Any]:
    return {"user": user, "topics": " ".join(topic for _, topic in navigation.call_sources(user))}


@register.simple_tag(takes_context=True)
def parent_page(context: template.Context) -> str:
    """A link to the sidebar's page that this one lies under, if there is one."""
    request = context["request"]
    labels = {reverse(entry.url_name): entry.label for entry in navigation.entries(request.user)}
    above = max((url for url in labels if request.path.startswith(url) and url != request.path), key=len, default="")
    return format_html('<a href="{}">{}</a>', above, labels[above]) if above else ""


@register.simple_tag
def exchange() -> dict[str, Any]:
    return {"now_ms": int(timezone.now().timestamp() * 1000), "zone": settings.TIME_ZONE, "demo": settings.DEMO}


@register.simple_tag
def set_up(user: Any) -> setup_steps.Progress | None:
    return setup_steps.Progress() if has_role(user, "operator") else None


@register.simple_tag
def is_fragment(request: HttpRequest) -> bool:
    return "X-Fragment" in request.headers
