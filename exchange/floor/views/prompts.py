"""Prompts: sending one from a series' page, and reading them."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act
from exchange.console.lists import Column, Table, list_page
from exchange.console.templatetags.console import rule
from exchange.floor import access
from exchange.floor.filters import PromptFilter
from exchange.floor.selectors.prompts import topic, visible
from exchange.floor.services import prompts
from exchange.floor.views.opening_actions import said
from exchange.trading.access import own_code

PROMPTS = Table(
    Column("Sent", "created_at", kind="moment"),
    Column("To", "participant.code", kind="code"),
    Column("Prompt", "summary", kind="prose", link=True),
    Column("Note", "note", kind="prose", sort=False),
    Column("By", "official", sort="official__username"),
    Column("Seen", "seen_at", kind="time"),
    search=("summary", "note"),
    filters=PromptFilter,
    empty="No prompts. A Floor Official sends one to those who must act for a stuck series to open.",
    per_page=25,
)
SERIES = Table(
    Column("Series", "symbol", kind="series", link=lambda row: reverse("floor:series", args=[row.symbol])),
    Column("What to do", "task", kind="prose"),
    Column("Rule", "rule", draw=lambda row: rule(row.rule)),
    search=("symbol", "task"),
)


@allow(*access.MAKERS_AND_STAFF)
def index(request: UserRequest) -> HttpResponse:
    user = request.user
    return list_page(request, PROMPTS, visible(user), title="Prompts", live=topic(user), template="floor/prompts.html")


@allow(*access.MAKERS_AND_STAFF)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    """Opening it tells the officials that it has been seen, as opening a notice marks it as read."""
    prompt = get_object_or_404(visible(request.user), pk=pk)
    if is_own := prompt.participant.code == own_code(request.user):
        prompts.acknowledge(request.user, prompt)
    desk = [("Go to your quotes", reverse("trading:desk_class", args=prompt.classes[:1]))] if is_own else []
    title, context = f"Prompt to {prompt.participant.code}", {"prompt": prompt}
    return list_page(
        request, SERIES, prompt.series.all(), title=title, actions=desk, template="floor/prompt.html", context=context
    )


@allow(Role.OFFICIAL)
def send(request: UserRequest, symbol: str) -> HttpResponse:
    return act(request, lambda: messages.success(request, said(prompts.send(request.user, [symbol]))))
