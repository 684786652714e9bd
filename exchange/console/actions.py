"""How a page calls a service: a form that shows a refusal and keeps what was typed, or a plain button."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, HttpResponseRedirect
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme

from exchange.console import drafts
from exchange.console.errors import Refusal

FormT = TypeVar("FormT", bound=BaseForm)
Service = Callable[[dict[str, Any]], object]


def bind(request: HttpRequest, form_class: type[FormT], /, **kwargs: Any) -> FormT:
    """The form, bound to the posted data on a POST and unbound otherwise."""
    if request.method == "POST":
        return form_class(data=request.POST, files=request.FILES, **kwargs)
    return form_class(**kwargs)


def submit(
    request: HttpRequest, form: BaseForm, service: Service, *, done: str = "", to: str | None = None
) -> HttpResponse | None:
    """Call `service(form.cleaned_data)` and redirect; or return None, with the faults on the form, to show it again.

    Without `to`, it goes to the page of what the service returned. A service may also return a response of its own.
    """
    if not form.is_valid():
        return None
    try:
        result = service(form.cleaned_data)
    except Refusal as refusal:
        if refusal.code == "forbidden":
            raise
        form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))
        return None
    return _finish(request, result, done, to)


def form_page(
    request: HttpRequest,
    form: BaseForm,
    service: Service,
    *,
    title: str,
    button: str = "Save",
    intro: str = "",
    done: str = "",
    to: str | None = None,
    cancel: str | None = None,
    template: str = "console/form_page.html",
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """A whole page around one form."""
    page = {"form": form, "title": title, "button": button, "intro": intro, "cancel": cancel or to, **(context or {})}
    return submit(request, form, service, done=done, to=to) or render(request, template, page)


def act(request: HttpRequest, service: Callable[[], object], done: str = "", *, to: str | None = None) -> HttpResponse:
    """Answer an `{% action %}` button: call the service and go back. RefusalMiddleware shows a refusal there."""
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    return _finish(request, service(), done, to or way_back(request))


def way_back(request: HttpRequest) -> str:
    referrer = request.headers.get("Referer", "")
    return referrer if url_has_allowed_host_and_scheme(referrer, {request.get_host()}) else "/"


def _finish(request: HttpRequest, result: object, done: str, to: str | None) -> HttpResponse:
    if isinstance(result, HttpResponse):
        return drafts.accept(request, result)
    if done:
        messages.success(request, done)
    own_page = getattr(result, "get_absolute_url", request.get_full_path)
    return drafts.accept(request, HttpResponseRedirect(to or own_page()))
