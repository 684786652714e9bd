"""The staff's pages for managing accounts, the sign-in policy, unsent mail and the audit log."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import audit, forms, passwords, people, two_step
from exchange.accounts.access import UserRequest, allow
from exchange.accounts.mail import queue
from exchange.accounts.models import Email, Participant, Policy, Role, User
from exchange.accounts.views.my_account import TOKENS
from exchange.console.actions import act, bind, form_page
from exchange.console.lists import Column, Table, list_page

PEOPLE = Table(
    Column("Name", str, sort="last_name", link=True),
    Column("User name", "username", kind="code"),
    Column("Roles", "role_names", sort="roles"),
    Column("Firm", "firm.name"),
    Column("Acts for", "participant.code"),
    Column("Last sign-in", "last_login"),
    Column("Status", "status", kind="badge"),
    search=people.SEARCHED,
    filters=forms.PeopleFilter,
    live="people",
    empty="Nobody signs in for a firm yet. Invite someone.",
)
UNSENT_MAIL = Table(
    Column("Queued", "created_at"),
    Column("To", "user", sort="user__last_name", link=lambda email: email.user.get_absolute_url()),
    Column("Address", "user.email"),
    Column("Kind", "kind"),
    Column("Status", lambda email: email.status, kind="badge", sort="status"),
    Column("Attempts", "attempts", kind="number"),
    Column("Next attempt", "next_attempt_at"),
    Column("Why", "error", kind="prose", sort=False),
    search=queue.SEARCHED,
    filters=forms.MailFilter,
    empty="No email is waiting, and none has failed.",
)
AUDIT = Table(
    Column("When", "at", kind="moment"),
    Column("Who", "actor_name"),
    Column("What happened", "text", kind="prose", sort=False, template="accounts/audit_cell.html"),
    Column("Subject", "subject_name"),
    Column("Action", "action", template="accounts/action_cell.html"),
    search=audit.SEARCHED,
    filters=forms.AuditFilter,
    live="audit",
)


@allow(*people.MANAGERS)
def everyone(request: UserRequest) -> HttpResponse:
    return list_page(
        request,
        PEOPLE,
        people.managed_by(request.user).prefetch_related("tokens"),
        title="People",
        intro="Who may sign in, and in which roles.",
        actions=[("Invite someone", reverse("accounts:invite"))],
        template="accounts/people.html",
        context={"policy": Policy.current()},
    )


@allow(*people.MANAGERS)
def invite(request: UserRequest) -> HttpResponse:
    def send(data: dict[str, Any]) -> HttpResponse:
        person = people.invite(request.user, **data)
        return _show_link(request, person, passwords.link(person))

    participant = Participant.objects.filter(code=request.GET.get("participant", "")).first()
    roles = [role for role, kinds in people.KINDS_BY_ROLE.items() if participant and participant.kind in kinds]
    initial = {"firm": request.GET.get("firm"), "participant": participant, "roles": roles}
    return form_page(
        request,
        bind(request, forms.PersonForm, manager=request.user, initial=initial),
        send,
        title="Invite someone",
        intro="They get a link by email to choose their password.",
        button="Send the invitation",
        cancel=reverse("accounts:people"),
        template="accounts/person.html",
    )


@allow(*people.MANAGERS)
def person(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(people.managed_by(request.user), pk=pk)
    return form_page(
        request,
        bind(request, forms.PersonForm, manager=request.user, person=found),
        lambda data: people.update(request.user, found, **data),
        title=str(found),
        done="The account is saved.",
        cancel=reverse("accounts:people"),
        template="accounts/person.html",
        context={
            "person": found,
            "two_step_on": two_step.is_on(found),
            "tokens": TOKENS.bind(request, found.tokens.filter(revoked_at=None)),
            "entries": audit.trail(found).exclude(action="user.signed_in").reverse()[:10],
        },
    )


@allow(*people.MANAGERS)
def password_link(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(people.managed_by(request.user), pk=pk)
    return act(request, lambda: _show_link(request, found, people.send_password_link(request.user, found)))


@allow(Role.OPERATOR)
def reset_two_step(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(people.managed_by(request.user), pk=pk)
    return act(request, lambda: people.reset_two_step(request.user, found), f"Two-step sign-in is off for {found}.")


@allow(Role.OPERATOR)
def policy(request: UserRequest) -> HttpResponse:
    required = request.POST.get("required") == "yes"
    done = f"Two-step sign-in is now {'required of' if required else 'optional for'} staff."
    return act(request, lambda: two_step.set_policy(request.user, required), done)


@allow(Role.OPERATOR)
def unsent_mail(request: UserRequest) -> HttpResponse:
    intro = (
        f"A waiting email is tried again for {queue.GIVE_UP_DAYS} days. A failed one is not: its notice is still in "
        "the person's inbox, and their page makes a new password link."
    )
    return list_page(request, UNSENT_MAIL, Email.objects.select_related("user"), title="Unsent mail", intro=intro)


@allow(*audit.READERS)
def audit_log(request: UserRequest) -> HttpResponse:
    intro = "Every decision and staff action. Entries cannot be changed or removed."
    return list_page(request, AUDIT, audit.seen_by(request.user), title="Audit log", intro=intro)


@allow(*audit.READERS)
def audit_entry(request: UserRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(audit.seen_by(request.user), pk=pk)
    return render(request, "accounts/audit_entry.html", {"title": f"Audit entry {entry.pk}", "entry": entry})


def _show_link(request: UserRequest, person: User, link: str) -> HttpResponse:
    context = {"title": f"A link for {person}", "person": person, "link": link, "lifetime": passwords.link_lifetime()}
    return render(request, "accounts/link_made.html", context)
