"""Marks of what has changed in an application since the reader last looked."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from membership import history
from membership.differences import Piece
from membership.marks import Marks
from membership.models import Application

register = template.Library()


@register.simple_tag(takes_context=True)
def marks_of(context: template.Context, application: Application) -> Marks:
    return Marks(context["request"], application)


@register.simple_tag(takes_context=True)
def changed_part(context: template.Context, *name: object) -> str:
    """Beside a part of the dossier, such as `"classes"` or `"factor" 2`, under `{% marks_of … as marks %}`."""
    differences = context["marks"].differences if "marks" in context else None
    part = "_".join(map(str, name))
    if differences is None or part not in differences.parts:
        return ""
    return format_html('<a class="badge warn" href="#changed-{}">Changed</a>', part)


@register.simple_tag(takes_context=True)
def changed_mark(context: template.Context, application: Application) -> str:
    """Beside an application in a list. A page makes one query for all of its marks."""
    request: Any = context["request"]
    if not hasattr(request, "changed_applications"):
        request.changed_applications = history.changed_for(request.user)
    if application.pk not in request.changed_applications:
        return ""
    label = "Changed since you looked" if request.changed_applications[application.pk] else "Amended"
    address = reverse("membership:changes", args=[application.pk])
    return format_html('<a class="badge warn" href="{}">{}</a>', address, label)


@register.filter
def marked_up(pieces: list[Piece], shortened: object) -> str:
    """The words of a text, with what was removed and what was added."""
    return format_html_join("", "{}", ([_marked_up(piece, bool(shortened))] for piece in pieces))


def _marked_up(piece: Piece, shortened: bool) -> str:
    if piece.change == "same":
        return piece.shortened if shortened else piece.text
    words, tag = piece.text.rstrip(), "ins" if piece.change == "added" else "del"
    return format_html("<{0}>{1}</{0}>{2}", tag, words, piece.text[len(words) :] or " ")
