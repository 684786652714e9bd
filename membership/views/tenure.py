"""Suspending, reinstating, terminating and withdrawing: of the rows selected in the list, or of classes named."""

from collections.abc import Callable, Iterator
from typing import Any

from django.http import HttpResponse
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.actions import bind, form_page
from exchange.console.bulk import BulkAction, BulkRequest, Data, Effect, Selection
from membership import access, tenure_checks
from membership.forms import assignments as forms
from membership.models import Assignment, Capacity
from membership.services import assignment_sets, tenure, withdrawals

State = Assignment.State
Plan = Callable[[User, list[Assignment], Data], Iterator[tuple[Assignment, Effect]]]
ACTORS = (Role.COMMITTEE, *access.MEMBERS)
_NAMED = "named_classes"


def _plan(check: tenure_checks.Check, change: Callable[[Assignment], str], *, vacates: bool = False) -> Plan:
    """The effect is grouped by holder, with its classes as one set. `vacates`: the holder leaves the class."""

    def plan(user: User, rows: list[Assignment], data: Data) -> Iterator[tuple[Assignment, Effect]]:
        obstacles = check(user, rows)
        for row in rows:
            holder = f"{row.participant} as {row.get_role_display()}"
            if row in obstacles:
                yield row, Effect(f"{holder}: {obstacles[row]}", skipped=True, label=row.root)
            elif vacates and row.role == Capacity.SPECIALIST:
                warning = "The class cannot open without a specialist."
                yield row, Effect(f"{holder} {change(row)}. {warning}", tone="bad", label=row.root)
            else:
                yield row, Effect(f"{holder} {change(row)}", label=row.root)

    return plan


def _pulled(row: Assignment) -> str:
    return ", and its quotes and orders are pulled at once" if row.state == State.ACTIVE else ""


def _stays(row: Assignment) -> str:
    suspended = ", still suspended," if row.state == State.SUSPENDED else ""
    return f"stays{suspended} instead of leaving on {formats.day(row.ends_on)}"


def _doing(service: Callable[..., list[Assignment]], done: str) -> Callable[[User, list[Assignment], Data], str]:
    return lambda user, rows, data: f"{done}: {assignment_sets.name_of(service(user, rows, **data))}."


def _withdraw(user: User, rows: list[Assignment], data: Data) -> str:
    held = withdrawals.withdraw(user, rows, **data)
    return f"The committee has your notice for {formats.day(held[0].ends_on)}: {assignment_sets.name_of(held)}."


SELECTION = Selection(
    BulkAction(
        "suspend",
        "Suspend",
        roles=(Role.COMMITTEE,),
        plan=_plan(tenure_checks.to_suspend, lambda row: f"is suspended{_pulled(row)}", vacates=True),
        perform=_doing(tenure.suspend, "Suspended"),
        form=forms.SanctionForm,
        intro="A suspension lasts until the committee reinstates the assignment.",
        tone="danger",
    ),
    BulkAction(
        "reinstate",
        "Reinstate",
        roles=(Role.COMMITTEE,),
        plan=_plan(tenure_checks.to_reinstate, lambda row: "is reinstated"),
        perform=_doing(tenure.reinstate, "Reinstated"),
        form=forms.ReinstateForm,
        intro="The holder sends its quotes again: those that were pulled do not return.",
    ),
    BulkAction(
        "terminate",
        "Terminate",
        roles=(Role.COMMITTEE,),
        plan=_plan(tenure_checks.to_change, lambda row: f"is terminated{_pulled(row)}", vacates=True),
        perform=_doing(tenure.terminate, "Terminated"),
        form=forms.SanctionForm,
        intro="This cannot be undone: the classes would have to be granted anew.",
        tone="danger",
    ),
    BulkAction(
        "withdraw",
        "Withdraw",
        roles=access.MEMBERS,
        plan=_plan(tenure_checks.to_withdraw, lambda row: "leaves on the date that you give", vacates=True),
        perform=_withdraw,
        form=forms.NoticeForm,
        intro="Your obligations run until that day begins. Until then you can take the notice back.",
        button="Withdraw from {count}",
        tone="danger",
    ),
    BulkAction(
        "take_back",
        "Take back withdrawal",
        roles=access.MEMBERS,
        plan=_plan(tenure_checks.to_take_back, _stays),
        perform=_doing(withdrawals.take_back, "Withdrawal taken back"),
        form=forms.TakeBackForm,
        intro="The committee is told. To leave later, you would give three business days' notice again.",
        button="Keep {count}",
    ),
    noun=assignment_sets.NOUN,
)


@allow(*ACTORS)
def by_name(request: UserRequest) -> HttpResponse:
    """Name the classes, see the effect, confirm. The session keeps what was named, for going back from the effect."""
    title, listed = "Act on named classes", reverse("membership:assignments")

    def bulk() -> BulkRequest:
        rows = access.assignments(request.user).order_by("option_class__root", "pk")
        return BulkRequest(request, SELECTION, rows, rows, title, done_url=listed)

    def show_effect(data: dict[str, Any]) -> HttpResponse:
        held = assignment_sets.named(request.user, **data)
        request.session[_NAMED] = {"participant": data["participant"].code, "classes": request.POST["classes"]}
        return bulk().preview(held)

    if "shown" in request.POST:
        response = bulk().answer()
        if response.status_code == 302:
            request.session.pop(_NAMED, None)
        return response
    initial = request.GET.dict() or request.session.get(_NAMED, {})
    return form_page(
        request,
        bind(request, forms.NamedClassesForm, user=request.user, initial=initial),
        show_effect,
        title=title,
        intro="Pick or paste the classes, and choose what to do. You see the whole effect before anything is done.",
        cancel=listed,
        template="membership/named_classes.html",
        context={"bulk_actions": SELECTION.allowed(request.user)},
    )
