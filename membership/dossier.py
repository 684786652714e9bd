"""Panels that apps above this one add to an applicant's dossier."""

from collections.abc import Callable

from django.http import HttpRequest

from exchange.accounts.models import Participant

Render = Callable[[HttpRequest, Participant], str]
_panels: dict[str, Render] = {}


def register_panel(title: str, render: Render) -> None:
    """`render` returns HTML marked safe, as `render_to_string` does, or "" to show nothing."""
    _panels[title] = render


def panels(request: HttpRequest, participant: Participant) -> list[tuple[str, str]]:
    rendered = ((title, render(request, participant)) for title, render in _panels.items())
    return [(title, html) for title, html in rendered if html]
