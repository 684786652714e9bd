"""The pages that need no role: home, the sidebar, calls, the inbox, search and the API reference."""

from dataclasses import asdict
from functools import cache

from django.forms import Form
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string

from exchange.accounts import inbox
from exchange.accounts.access import EVERYONE, UserRequest, public, signed_in
from exchange.accounts.models import User
from exchange.console import homes, navigation, schema, search
from exchange.console.actions import act
from exchange.console.bulk import BulkAction, Effect, Selection, skip
from exchange.console.calls import MAX_CALLS
from exchange.console.lists import Column, Table, list_page

MARK_READ = BulkAction(
    "read",
    "Mark as read",
    roles=EVERYONE,
    plan=lambda user, rows, data: [(row, skip("Already read") if row.read_at else Effect("Read")) for row in rows],
    perform=lambda user, rows, data: f"Marked {inbox.mark_read(user, *rows):,} as read.",
    form=Form,
    button="Mark {count} as read",
)
NOTICES = Table(
    Column("Received", "created_at", kind="moment"),
    Column("Notice", "title", kind="prose", template="accounts/notice_cell.html"),
    Column("Status", lambda notice: "read" if notice.read_at else "unread", kind="badge", sort="read_at"),
    search=("title", "body", "by_class"),
    selection=Selection(MARK_READ, noun=("notice", "notices")),
    empty="No notices. Decisions and requests that concern you arrive here.",
)


@signed_in
def home(request: UserRequest) -> HttpResponse:
    if view := homes.view_for(request.user):
        return view(request)
    return render(request, "accounts/home.html", {"title": "Home", **what_waits(request.user)})


def what_waits(user: User, but_for: str | None = None) -> dict[str, object]:
    """What every home page shows of a person's own work: the context of `accounts/waiting.html`, and its button.

    The page where the person works comes first.

    but_for: a topic whose counts are left out, because the page shows them in its own way.
    """
    links, work_page = [link for link in navigation.links(user) if link.topic != but_for], navigation.work_page(user)
    return {
        "waiting": sorted((link for link in links if link.count), key=lambda link: link.url != work_page),
        "actions": [(f"Go to {link.label}", link.url) for link in links if link.url == work_page],
        "topics": " ".join(sorted({link.topic for link in links} | {inbox.topic(user)})),
        "notices": user.notices.all()[:6],
    }


@signed_in
def sidebar(request: UserRequest) -> HttpResponse:
    return render(request, "accounts/sidebar.html", {"shown_path": request.GET.get("path", "")})


@signed_in
def calls(request: UserRequest) -> HttpResponse:
    found = [list(source.find(request.user)) for source, _ in navigation.call_sources(request.user)]
    more = any(len(each) >= MAX_CALLS for each in found)
    return JsonResponse({"calls": [asdict(call) for each in found for call in each], "more": more})


@signed_in
def find(request: UserRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()
    context = {"title": "Search", "text": text, "found": search.find(request.user, text)}
    return render(request, "accounts/hits.html" if "X-Fragment" in request.headers else "accounts/search.html", context)


@signed_in
def notices(request: UserRequest) -> HttpResponse:
    user = request.user
    return list_page(
        request, NOTICES, user.notices.all(), title="Inbox", live=inbox.topic(user), template="accounts/inbox.html"
    )


@signed_in
def notice(request: UserRequest, pk: int) -> HttpResponse:
    """Mark the notice as read and show it. One with only a title redirects to what it is about."""
    found = get_object_or_404(request.user.notices, pk=pk)
    inbox.mark_read(request.user, found)
    if found.url and not found.body and not found.by_class:
        return HttpResponseRedirect(found.url)
    return render(request, "accounts/notice.html", {"title": found.title, "notice": found})


@signed_in
def read_all(request: UserRequest) -> HttpResponse:
    return act(request, lambda: inbox.mark_read(request.user))


@public
def api_reference(request: HttpRequest) -> HttpResponse:
    frame = "base.html" if request.user.is_authenticated else "console/shell.html"
    context = {"title": "API reference", "frame": frame, "resources": schema.outline(), "operations": _operations()}
    return render(request, "accounts/api_reference.html", context)


@cache
def _operations() -> str:
    """Thousands of rows, which are the same for every reader."""
    return render_to_string("accounts/api_operations.html", {"resources": schema.outline()})
