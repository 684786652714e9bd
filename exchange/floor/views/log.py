"""The log of the floor's actions, and the handover notes."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.actions import bind, submit
from exchange.console.forms import NoteField
from exchange.console.lists import Column, Table
from exchange.floor import log
from exchange.floor.filters import LogFilter
from exchange.floor.limits import MAX_HANDOVER_LENGTH
from exchange.floor.services import handover
from exchange.floor.services.common import STATUS
from exchange.trading.access import MARKET_STAFF

NOTES_SHOWN = 3
CLASSES_NAMED = 2
_TONES = {"halt": "bad", "prompt": "warn", "handover": "info"}


def _classes(line: log.Line) -> str:
    named = len(line.classes) <= CLASSES_NAMED
    return _unbroken((", ".join(line.classes) or formats.NOTHING) if named else sets.counted(len(line.classes)))


def _unbroken(text: str) -> str:
    return format_html('<span class="nowrap">{}</span>', text)


def _what(line: log.Line) -> str:
    link = format_html(' <a class="nowrap in-text" href="{}">{}</a>', line.url, line.subject) if line.url else ""
    return format_html('<span class="typed" data-key="{}">{}</span>{}', line.id, line.text, link)


LINES = Table(
    Column("Time", "at", kind="time", sort=False),
    Column("Kind", "label", draw=lambda line: formats.badge(line.kind, line.label, _TONES.get(line.kind, ""))),
    Column("Class", lambda line: " ".join(line.classes), draw=_classes),
    Column("Person", "person", draw=lambda line: _unbroken(line.person)),
    Column("What happened", "text", kind="prose", sort=False, draw=_what),
    search=("text",),
    filters=LogFilter,
    empty="Nothing has been done on the floor today. Choose a day to read an earlier log.",
    gap_s=2,
)


class HandoverForm(forms.Form):
    text = NoteField(MAX_HANDOVER_LENGTH, label="For the next official", help_text="It cannot be changed afterwards.")


def handover_of(user: User) -> dict[str, Any]:
    """The context of `floor/parts/handover.html`: the latest notes, and what is still open."""
    return {
        "notes": handover.recent()[:NOTES_SHOWN],
        "unfinished": log.unfinished(user),
        "topics": f"{log.topics()} {STATUS}",
    }


@allow(*MARKET_STAFF)
def page(request: UserRequest) -> HttpResponse:
    user, title = request.user, "Floor log"
    form = bind(request, HandoverForm)
    if done := submit(request, form, lambda data: handover.add(user, **data), done="Noted.", to=reverse("floor:log")):
        return done
    bound = LINES.bind(request, log.entries(), live=log.topics())
    bound.rows = log.Lines(bound.rows)  # type: ignore[arg-type]
    bound.bare = "X-Fragment" in request.headers
    context = {"title": title, "list": bound, "form": form if user.has_role(Role.OFFICIAL) else None}
    return bound.export(title) or render(request, "floor/log.html", {**context, "handover": handover_of(user)})


@allow(*MARKET_STAFF)
def handover_part(request: UserRequest) -> HttpResponse:
    return render(request, "floor/parts/handover.html", {"handover": handover_of(request.user)})
