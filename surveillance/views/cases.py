"""Cases, from gathering alerts to the second person's sign-off."""

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import User
from exchange.console.actions import act, bind, form_page, submit
from exchange.console.lists import Column, Table, list_page
from surveillance import case_file, selectors
from surveillance.access import ANALYSTS
from surveillance.forms import CaseForm, NoteForm, ProposalForm, ReasonForm
from surveillance.models import Alert, Case
from surveillance.services import cases

MAX_OFFERED = 30
CASES = Table(
    Column("Case", "pk", kind="number", link=True),
    Column("Title", "title", kind="prose", link=True),
    Column("Alerts", "alert_count", kind="number"),
    Column("Status", "status", kind="badge"),
    Column("Opened by", "opened_by"),
    Column("Opened", "opened_at"),
    Column("Signed off by", "signed_by"),
    search=("title", "conclusion"),
    filters=("status",),
    live="alerts",
    empty="No cases. Open one from an alert.",
)


@allow(*ANALYSTS)
def index(request: UserRequest) -> HttpResponse:
    return list_page(request, CASES, selectors.cases(), title="Cases")


@allow(*ANALYSTS)
def open_case(request: UserRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    offered = Alert.objects.filter(Q(pk=pk) | Q(pk__in=_related(request.user, [alert]).values("pk")))
    title = f"{alert.title}: {' in '.join(filter(None, [alert.code, alert.root]))}"
    return form_page(
        request,
        bind(request, CaseForm, offered=offered, initial={"title": title, "alerts": [alert]}),
        lambda data: cases.open_case(request.user, data["title"], list(data["alerts"])),
        title="Open a case",
        intro="Waiting alerts of the same firm or class can go into it too.",
        button="Open the case",
        done="Case opened.",
        cancel=alert.get_absolute_url(),
        template="surveillance/case_form.html",
    )


@allow(*ANALYSTS)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(selectors.cases(), pk=pk)
    form = bind(request, NoteForm)
    if done := submit(request, form, lambda data: cases.annotate(request.user, case, **data), done="Note added."):
        return done
    alerts = list(selectors.alerts().filter(case=case))
    own_proposal = case.proposed_by_id == request.user.pk
    context = {
        "title": f"{case}: {case.title}",
        "case": case,
        "form": form,
        "alerts": alerts,
        "related": _related(request.user, alerts) if case.status == Case.Status.OPEN else [],
        "notes": case.notes.select_related("author"),
        "cannot_sign": "You made the proposal: another analyst signs it off" if own_proposal else "",
    }
    return render(request, "surveillance/case.html", context)


@allow(*ANALYSTS)
def add_alert(request: UserRequest, pk: int, alert_pk: int) -> HttpResponse:
    case, alert = get_object_or_404(Case, pk=pk), get_object_or_404(Alert, pk=alert_pk)
    return act(
        request, lambda: cases.gather(request.user, case, [alert]), f"{alert} added.", to=case.get_absolute_url()
    )


@allow(*ANALYSTS)
def remove_alert(request: UserRequest, pk: int, alert_pk: int) -> HttpResponse:
    case, alert = get_object_or_404(Case, pk=pk), get_object_or_404(Alert, pk=alert_pk)
    return act(request, lambda: cases.remove(request.user, case, alert), f"{alert} is back in the queue.")


@allow(*ANALYSTS)
def propose(request: UserRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    return form_page(
        request,
        bind(request, ProposalForm, initial={"conclusion": case.conclusion}),
        lambda data: cases.propose(request.user, case, **data),
        title=f"Conclude case {case.pk}",
        intro="Another analyst must sign off before the case is closed or referred.",
        button="Send for sign-off",
        done="Sent for sign-off.",
        cancel=case.get_absolute_url(),
    )


@allow(*ANALYSTS)
def sign_off(request: UserRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    return act(request, lambda: cases.sign_off(request.user, case, request.POST.get("outcome", "")), "Signed off.")


@allow(*ANALYSTS)
def send_back(request: UserRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    return form_page(
        request,
        bind(request, ReasonForm),
        lambda data: cases.send_back(request.user, case, **data),
        title=f"Send case {case.pk} back",
        intro="The case opens again for more work.",
        button="Send back",
        done="The case is open again.",
        cancel=case.get_absolute_url(),
    )


@allow(*ANALYSTS)
def pdf(request: UserRequest, pk: int) -> HttpResponse:
    return case_file.download(request.user, get_object_or_404(selectors.cases(), pk=pk))


def _related(user: User, alerts: list[Alert]) -> QuerySet[Alert]:
    firms, roots = {each.firm_id for each in alerts}, {each.root for each in alerts if each.root}
    return selectors.decidable_by(user).filter(Q(firm__in=firms) | Q(root__in=roots))[:MAX_OFFERED]
