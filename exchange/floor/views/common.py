"""What the floor's pages share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.console.errors import Refusal
from exchange.console.lists import BoundTable, Column
from exchange.listings.models import OptionClass

#: Few enough rows for a live list to be drawn often.
ROWS_SHOWN = 25
CROWD = Column("In the crowd", lambda row: ", ".join(row.crowd))


def class_columns(url_name: str) -> tuple[Column, Column]:
    """The root, as a link, and the name, for rows from `selectors.classes`."""
    return Column("Class", "root", link=lambda row: reverse(url_name, args=[row.root])), Column("Name", "name")


def prepared_list_page(
    request: HttpRequest,
    bound: BoundTable,
    prepare: Callable[[Sequence[Any]], dict[str, Any]],
    *,
    title: str,
    template: str,
) -> HttpResponse:
    """As `list_page`. `prepare` adds to the rows on show what their cells need, and gives the rest of the context."""
    answer = bound.act(title) or bound.export(title)
    return answer or render(request, template, {"list": bound, "title": title, **prepare(bound.page)})


def class_named(root: str) -> OptionClass:
    return get_object_or_404(OptionClass, root=root)


def cleaned(form: BaseForm) -> dict[str, Any]:
    """The cleaned data of a form that has no page of its own. Its first error is raised as a refusal."""
    for name, errors in form.errors.items():
        label = f"{form[name].label}: " if name in form.fields else ""
        raise Refusal("invalid", f"{label}{errors[0]}")
    return form.cleaned_data


@contextmanager
def new_key_if_refused(form: BaseForm, name: str) -> Iterator[None]:
    """Replace a form's hidden idempotency key after a refusal, so that the corrected form counts as a new request."""
    try:
        yield
    except Refusal as refusal:
        if refusal.code != "engine_unavailable":  # It may have run, so the next try must be known as the same.
            form.data = {**dict(form.data.items()), name: form.fields[name].initial()}
        raise


def preview_fragment(
    request: HttpRequest,
    template: str,
    form: BaseForm,
    build: Callable[[], dict[str, Any]],
    hint: str = "",
    context: dict[str, Any] | None = None,
) -> HttpResponse:
    """A form's effect as it is typed. A refusal is part of the answer; an unfinished form gets the `hint`."""
    unfinished = any(error.code == "required" for errors in form.errors.as_data().values() for error in errors)
    try:
        if not unfinished:
            cleaned(form)
        shown = {"hint": hint} if unfinished else build()
    except Refusal as refusal:
        if refusal.code == "forbidden":
            raise
        shown = {"refusal": refusal}
    return render(request, template, {**shown, **(context or {})})
