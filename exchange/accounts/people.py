"""Who has an account, and with which roles."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from exchange.accounts import audit, passwords, sessions, two_step
from exchange.accounts.access import STAFF, TRADERS, Roles, require
from exchange.accounts.models import Firm, Participant, Role, User
from exchange.console import live
from exchange.console.errors import Refusal

MANAGERS: Roles = (Role.OPERATOR, Role.MEMBERSHIP)
MEMBER_ROLES: Roles = (*TRADERS, Role.APPLICANT)
EDITABLE = ("first_name", "last_name", "email", "roles", "rank", "firm", "participant", "is_active")
SEARCHED = ("username", "first_name", "last_name", "email", "firm__name", "participant__code")

KINDS_BY_ROLE: dict[str, tuple[str, ...]] = {
    Role.SPECIALIST: (Participant.Kind.SPECIALIST,),
    Role.MARKET_MAKER: (Participant.Kind.SQT, Participant.Kind.RSQT, Participant.Kind.ROT),
    Role.BROKER: (Participant.Kind.BROKER,),
}

TieWarning = Callable[[User, Sequence[Firm]], str]
_tie_warnings: list[TieWarning] = []


def warn_of_ties(warning: TieWarning) -> None:
    """At start-up. It says what would go wrong if a person were tied to these firms, or nothing."""
    _tie_warnings.append(warning)


def tie_warning(person: User, firms: Sequence[Firm]) -> str:
    return " ".join(filter(None, (warning(person, firms) for warning in _tie_warnings)))


def managed_by(user: User) -> QuerySet[User]:
    """An operator manages everyone; Membership Services manages those who sign in for a firm."""
    people = User.objects.select_related("firm", "participant").order_by("username")
    if require(user, *MANAGERS).has_role(Role.OPERATOR):
        return people
    return people.filter(roles__contained_by=list(MEMBER_ROLES), firm__isnull=False)


def grantable_by(user: User) -> Roles:
    return tuple(Role) if user.has_role(Role.OPERATOR) else MEMBER_ROLES


@transaction.atomic
def invite(user: User, *, username: str, **details: Any) -> User:
    """Make an account with no password, and email its owner a link to choose one."""
    require(user, *MANAGERS)
    ties = details.pop("ties", ())
    person = User(username=username, **details)
    person.set_unusable_password()
    _check_roles(user, person)
    taken = Refusal("username_taken", "Someone has this user name already.", field="username", status=409)
    if User.objects.filter(username__iexact=username).exists():
        raise taken
    try:
        person.save()
    except IntegrityError:
        raise taken from None
    person.ties.set(ties)
    audit.record(user, "user.invited", person, f"Invited {person} as {person.role_names}.", roles=person.roles)
    passwords.email_link(person)
    live.changed("people")
    return person


@transaction.atomic
def update(user: User, person: User, **changes: Any) -> User:
    operators = _lock_operators()
    person = _lock(user, person)
    before = _describe(person)
    for name in EDITABLE:
        setattr(person, name, changes.get(name, getattr(person, name)))
    _check_roles(user, person)
    if operators == [person.pk] and not person.has_role(Role.OPERATOR):
        field = "roles" if person.is_active else "is_active"
        raise Refusal(
            "last_operator", "The exchange needs an operator. Appoint another first.", field=field, status=409
        )
    person.save(update_fields=EDITABLE)
    if "ties" in changes:
        person.ties.set(changes["ties"])
    changed = {name: [before[name], value] for name, value in _describe(person).items() if value != before[name]}
    if changed:
        summary = "; ".join(f"{name} from {old or 'none'} to {new or 'none'}" for name, (old, new) in changed.items())
        audit.record(user, "user.changed", person, f"Changed the account of {person}: {summary}.", changes=changed)
    if not person.is_active or two_step.must_enrol(person):
        sessions.end_all([person])
    live.changed("people")
    return person


@transaction.atomic
def send_password_link(user: User, person: User) -> str:
    """Email a new link and return it too, for an exchange without a mail server."""
    person = _lock(user, person)
    if not person.is_active:
        raise Refusal("inactive", "This account is switched off.", status=409)
    audit.record(user, "user.link_made", person, f"Made a password link for {person}.")
    passwords.email_link(person)
    return passwords.link(person)


@transaction.atomic
def reset_two_step(user: User, person: User) -> User:
    """Turn off two-step sign-in for someone who has lost their authenticator, and end their sessions."""
    person = _lock(require(user, Role.OPERATOR), person)
    two_step.forget(user, person)
    sessions.end_all([person])
    return person


def _lock(user: User, person: User) -> User:
    locked = managed_by(user).select_for_update(of=["self"], no_key=True).filter(pk=person.pk).first()
    if locked is None:
        raise Refusal("forbidden", "Only an operator may manage this account.", status=403)
    return locked


def _lock_operators() -> list[int]:
    """Lock the operators' rows, so that two who remove each other at once cannot both succeed."""
    operators = User.objects.filter(is_active=True, roles__contains=[Role.OPERATOR]).order_by("pk")
    return list(operators.select_for_update(no_key=True).values_list("pk", flat=True))


def _check_roles(user: User, person: User) -> None:
    person.roles = [role for role in Role.values if role in person.roles]
    held = set(person.roles)
    if not held and person.is_active:
        raise Refusal("invalid", "Choose at least one role.", field="roles")
    if not held <= set(grantable_by(user)):
        raise Refusal("forbidden", "Only an operator may give a staff role.", field="roles", status=403)
    if held & set(MEMBER_ROLES) and held & {*STAFF, Role.FEED}:
        message = "Staff see other firms' business, so a member's role needs an account of its own."
        raise Refusal("mixed_roles", message, field="roles")
    _check_firm(person, held)


def _check_firm(person: User, held: set[str]) -> None:
    participant = person.participant
    for role in sorted(held & set(TRADERS)):
        if participant is None or participant.kind not in KINDS_BY_ROLE[role]:
            kinds = " or ".join(Participant.Kind(kind).label for kind in KINDS_BY_ROLE[role])
            raise Refusal("invalid", f"The role {Role(role).label} needs a {kinds} to act for.", field="participant")
    if participant:
        if held - set(MEMBER_ROLES):
            raise Refusal("invalid", "Staff do not act for a participant.", field="participant")
        if person.firm not in (None, participant.firm):
            raise Refusal("invalid", f"{participant} belongs to {participant.firm}.", field="firm")
        person.firm = participant.firm
    if Role.APPLICANT in held and person.firm is None:
        raise Refusal("invalid", "An applicant applies for a firm. Choose it.", field="firm")


def _describe(person: User) -> dict[str, str]:
    return {
        "name": str(person),
        "email": person.email,
        "roles": person.role_names,
        "rank": person.get_rank_display(),
        "firm": str(person.firm or ""),
        "participant": str(person.participant or ""),
        "ties": ", ".join(map(str, person.ties.all())),
        "access": "on" if person.is_active else "off",
    }
