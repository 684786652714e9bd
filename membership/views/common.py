"""What the pages about an application share."""

from typing import Any

from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange.accounts.access import UserRequest
from exchange.console.actions import Service, form_page
from membership import access
from membership.models import Application


def application_or_404(request: UserRequest, pk: int) -> Application:
    return get_object_or_404(access.applications(request.user), pk=pk)


def step_page(
    request: UserRequest, application: Application, form: BaseForm, service: Service, *, anchor: str = "", **page: Any
) -> HttpResponse:
    """A form for one step. It is also where a form on the dossier lands when refused, with what was typed."""
    to = application.get_absolute_url() + (f"#{anchor}" if anchor else "")
    page.setdefault("template", "membership/step.html")
    page["context"] = {"application": application, **page.get("context", {})}
    return form_page(request, form, service, to=to, **page)
