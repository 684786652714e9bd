"""Cases, from gathering alerts to the second person's sign-off."""

from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import User
from exchange.console.actions import act, bind, form_page, submit
from exchange.console.lists import Column, Table, list_page
from surveillance import case_file, groups, selectors
from surveillance.access import ANALYSTS
from surveillance.forms import CaseForm, NoteForm, ProposalForm, ReasonForm
from surveillance.models import Alert, Case
from surveillance.services import cases
from surveillance.views import deciding
from surveillance.views.groups import BREACH, SEVERITY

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
_LIVE: dict[str, Any] = {"live": "alerts", "gap_s": 2, "per_page": 15}
_CAUSE = (SEVERITY, BREACH, Column("Rule", "rule"))
_NONE = "None. Add one from its page in the queue."
CAUSES = Table(*_CAUSE, **_LIVE, empty=_NONE)
OPEN_CAUSES = Table(*_CAUSE, Column("", template="surveillance/remove_from_case.html"), **_LIVE, empty=_NONE)
RELATED = Table(*_CAUSE, Column("", template="surveillance/add_to_case.html"), **_LIVE, empty="None is waiting.")
_ALERT = (
    Column("Alert", "pk", kind="number", link=True),
    Column("Class", "root", kind="code"),
    Column("What happened", "headline", kind="prose", sort=False, link=True),
)
BY_CLASS = Table(*_ALERT, **_LIVE, search=("root", "summary"), empty=_NONE)
OPEN_BY_CLASS = Table(*_ALERT, **_LIVE, search=("root", "summary"), empty=_NONE, selection=deciding.OF_A_CASE)


@allow(*ANALYSTS)
def index(request: UserRequest) -> HttpResponse:
    return list_page(request, CASES, selectors.cases(), title="Cases")


@allow(*ANALYSTS)
def open_case(request: UserRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    user, own = request.user, Alert.objects.filter(pk=pk)
    related = _related(user, own)
    singles = [row.worst["id"] for row in related.filter(alert_count=1)[:MAX_OFFERED]]
    same_class = selectors.decidable_by(user).filter(root=alert.root).exclude(root="").values_list("pk", flat=True)
    offered = Alert.objects.filter(pk__in=[pk, *singles, *same_class[:MAX_OFFERED]]).brief()
    whole = related.filter(pk__in=list(related.filter(alert_count__gt=1).values_list("pk", flat=True)[:MAX_OFFERED]))

    def open_with(data: dict[str, Any]) -> Case:
        of_groups = selectors.decidable_by(user).filter(group__in=[each.pk for each in data.get("groups", ())])
        return cases.open_case(user, data["title"], [*data["alerts"], *of_groups.brief()])

    initial = {"title": cases.title_for([alert]), "alerts": [alert]}
    return form_page(
        request,
        bind(request, CaseForm, alerts=offered, groups=whole, initial=initial),
        open_with,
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
    held, is_open = Alert.objects.filter(case=case), case.status == Case.Status.OPEN
    causes = (OPEN_CAUSES if is_open else CAUSES).bind(request, groups.summed(held), prefix="causes")
    by_class = (OPEN_BY_CLASS if is_open else BY_CLASS).bind(
        request, held.brief().order_by("-severity", "group_id", *Alert.WORST_FIRST)
    )
    if response := by_class.act(str(case)) or by_class.export(f"Alerts of case {case.pk}"):
        return response
    form = bind(request, NoteForm)
    if done := submit(request, form, lambda data: cases.annotate(request.user, case, **data), done="Note added."):
        return done
    own_proposal = case.proposed_by_id == request.user.pk
    context = {
        "title": f"{case}: {case.title}",
        "case": case,
        "form": form,
        "causes": causes,
        "by_class": by_class,
        "related": RELATED.bind(request, _related(request.user, held), prefix="related") if is_open else None,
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
    return act(request, lambda: cases.remove(request.user, case, [alert]), f"{alert} is back in the queue.")


@allow(*ANALYSTS)
def add_group(request: UserRequest, pk: int, group_pk: int) -> HttpResponse:
    case, chosen = get_object_or_404(Case, pk=pk), selectors.decidable_by(request.user).filter(group=group_pk).brief()
    return act(request, lambda: cases.gather(request.user, case, list(chosen)), "Added to the case.")


@allow(*ANALYSTS)
def remove_group(request: UserRequest, pk: int, group_pk: int) -> HttpResponse:
    case, chosen = get_object_or_404(Case, pk=pk), Alert.objects.filter(case=pk, group=group_pk).brief()
    return act(request, lambda: cases.remove(request.user, case, list(chosen)), "Back in the queue.")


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


def _related(user: User, alerts: QuerySet[Alert]) -> QuerySet[Any]:
    """The groups of the alerts that this analyst may decide, of the same firms or in the same classes as these."""
    same = Q(firm__in=alerts.values("firm")) | Q(root__in=alerts.exclude(root="").values("root"))
    return groups.summed(selectors.decidable_by(user).filter(same))
