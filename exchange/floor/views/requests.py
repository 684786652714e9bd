"""The form that makes a request."""

from typing import Any

from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.actions import form_page
from exchange.floor import access, kinds, live_market, selectors
from exchange.floor.forms import ClassForm, RequestForm
from exchange.floor.models import FloorRequest
from exchange.floor.services import requests
from exchange.floor.views.common import class_named, preview_fragment
from exchange.listings.models import OptionClass

CLASSES_NAMED = 8
SERIES_OFFERED = 200


@allow(*access.REQUESTERS)
def choose(request: UserRequest) -> HttpResponse:
    user = request.user
    own = OptionClass.objects.filter(root__in=access.allocated(user).values("root"))
    form = ClassForm(
        None if user.has_role(Role.OFFICIAL) else own, data=request.GET if request.GET.get("class") else None
    )
    opening = selectors.class_opening(user, form.cleaned_data["class"], limit=0) if form.is_valid() else None
    context = {"title": "New request", "form": form, "opening": opening, **classes_held_up(user)}
    return render(request, "floor/request_choose.html", context)


@allow(*access.REQUESTERS)
def new(request: UserRequest, root: str, kind: str) -> HttpResponse:
    option_class, definition = class_named(root), _kind(kind)
    form, only = _form(request, option_class, definition, request.POST if request.method == "POST" else None)
    query = f"?only={only}" if only else ""

    def start(data: dict[str, Any]) -> FloorRequest:
        if not data.get("no_trade"):
            form.require_near_or_confirmed(only, opening=True)
        return requests.start(request.user, kind, option_class, data["reason"], **form.terms())

    return form_page(
        request,
        form,
        start,
        title=f"{definition.label}: {formats.series(only) if only else option_class}",
        button=definition.form_button,
        cancel=reverse("floor:class", args=[root]),
        template="floor/request_new.html",
        context={
            "preview_url": reverse("floor:request_draft", args=[root, kind]) + query,
            "kind": definition,
        },
    )


@allow(*access.REQUESTERS)
def draft(request: UserRequest, root: str, kind: str) -> HttpResponse:
    option_class, definition = class_named(root), _kind(kind)
    form, _ = _form(request, option_class, definition, request.GET)
    del form.fields["reason"]

    def build() -> dict[str, Any]:
        drafted = requests.draft(request.user, kind, option_class, **form.terms())
        return {"preview": selectors.draft_preview(request.user, drafted)}

    return preview_fragment(request, "floor/parts/draft.html", form, build)


def classes_held_up(user: User) -> dict[str, Any]:
    classes = selectors.classes.held_up(user)
    return {"held_up": classes[:CLASSES_NAMED], "held_up_count": classes.count()}


def _kind(code: str) -> kinds.RequestKind:
    if code not in kinds.KINDS:
        raise Http404
    return kinds.KINDS[code]


def _form(
    request: UserRequest, option_class: OptionClass, kind: kinds.RequestKind, data: QueryDict | None
) -> tuple[RequestForm, str]:
    """The form, and the one series to which `?only=` narrows it."""
    summary = live_market.summary(option_class)
    access.require_watcher(request.user, summary)
    if only := request.GET.get("only", ""):
        live_market.require_listed(option_class, [only])
    initial: dict[str, Any] = {"series": [only] if only else [], "rots": summary.permitted_rots or []}
    if only and isinstance(kind, kinds.Opening) and (row := live_market.unopened_rows(option_class, [only]).get(only)):
        initial |= {"price": row.price, "no_trade": not row.needs_trade}
    symbols = [only] if only else sorted(kind.candidates(option_class, summary))[:SERIES_OFFERED]
    return RequestForm(kind, symbols, live_market.rots(summary), bool(only), data=data, initial=initial), only
