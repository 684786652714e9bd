"""Starting, cancelling and deleting a study."""

import re
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse, HttpResponseNotAllowed
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from exchange.listings.forms.parameters import as_typed
from exchange.listings.models import OptionClass
from exchange.studies import selectors, services
from exchange.studies.comparison import proposal
from exchange.studies.forms import StudyForm
from exchange.studies.models import Study

#: The fields that a study's form shares with a circular's.
CARRIED = ("title", "classes", *proposal.PARAMETERS)
MAX_CARRIED_LENGTH = 16_000  # Django refuses to redirect to an address that is much longer.
FEW_VALUES = 3


@allow(Role.OPTIONS)
def new(request: UserRequest) -> HttpResponse:
    def start(data: dict[str, Any]) -> Study:
        data["classes"] = data["classes"] or _every_class()
        return services.start(request.user, **data)

    earlier = _earlier(request)
    initial = _like(earlier) if earlier else {name: request.GET[name] for name in CARRIED if name in request.GET}
    return form_page(
        request,
        bind(request, StudyForm, initial=initial, earlier=earlier),
        start,
        title="Try a change",
        intro="The commands of past days are replayed twice: as they were, and under your change. The market is not "
        "touched.",
        button="Run the study",
        cancel=earlier.get_absolute_url() if earlier else reverse("studies:index"),
        template="studies/form.html",
    )


@allow(Role.OPTIONS)
def preview(request: UserRequest) -> HttpResponse:
    """Each parameter's present value in the classes chosen so far, or else in all, beside the one to be tried."""
    form = StudyForm(request.POST if request.method == "POST" else request.GET)
    faults = [message for name, errors in form.errors.items() if name != "days" for message in errors]
    classes, params = form.cleaned_data.get("classes"), form.cleaned_data["params"]
    present = selectors.present_values(classes or _every_class())
    rows = []
    for _, fields in form.groups():
        for each in (proposal.PARAMETERS[field.name] for field in fields):
            values = present[each.name]
            now = " / ".join(map(each.show, values[:FEW_VALUES])) + " / …" * (len(values) > FEW_VALUES)
            tried = each.show(params[each.name]) if each.name in params and each.name not in form.errors else ""
            rows.append({"label": each.label, "now": now, "tried": tried})
    context = {"faults": faults, "rows": rows, "classes": classes, "params": params}
    return render(request, "studies/values.html", context)


@allow(Role.OPTIONS)
def try_circular(request: UserRequest) -> HttpResponse:
    """Carries what is typed in a circular's form over to a study's."""
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    typed = {name: " ".join(request.POST.getlist(name)) for name in CARRIED if request.POST.get(name)}
    if request.POST.get("every_class"):
        typed.pop("classes", None)
    if len(urlencode(typed)) > MAX_CARRIED_LENGTH:
        messages.warning(request, "The classes were too many to carry over. Paste them, or leave none for every class.")
        typed.pop("classes", None)
    return redirect(f"{reverse('studies:new')}?{urlencode(typed)}")


@allow(Role.OPTIONS)
def cancel(request: UserRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    return act(request, lambda: services.cancel(request.user, study), f"{study} is cancelled.")


@allow(Role.OPTIONS)
def delete(request: UserRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    done = f"{study} is deleted."
    return act(request, lambda: services.delete(request.user, study), done, to=reverse("studies:index"))


def _every_class() -> list[OptionClass]:
    return list(OptionClass.objects.all())


def _earlier(request: UserRequest) -> Study | None:
    asked = request.GET.get("from", "")
    return get_object_or_404(Study, pk=asked) if re.fullmatch(r"[0-9]{1,9}", asked) else None


def _like(study: Study) -> dict[str, Any]:
    """Without its title, which would be wrong for other values."""
    return {"days": study.days, "classes": study.roots, **as_typed(study.params)}
