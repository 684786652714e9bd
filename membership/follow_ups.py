"""Who sees each condition and scheduled test, who may act on it, and which are overdue."""

from django.db.models import Q, QuerySet

from exchange.accounts import affiliations, inbox
from exchange.accounts.models import Role, User
from exchange.listings import calendar
from membership import access
from membership.models import Application, FollowUp, Recusal

Kind, State = FollowUp.Kind, FollowUp.State


def is_staff(user: User) -> bool:
    """Whether this person sees the owners and the history, and not only what the firm must do."""
    return user.has_role(*access.REVIEWERS)


def seen_by(user: User) -> QuerySet[FollowUp]:
    """A firm sees its own. The reviewing departments see all but those from which they are recused."""
    rows = FollowUp.objects.select_related("participant__firm", "owner")
    if not is_staff(user):
        return rows.filter(participant__in=access.own_participants(user))
    if tied := affiliations.tied_firms(user):
        graph = affiliations.Graph()
        rows = rows.exclude(participant__firm__in={firm for each in tied for firm in graph.chains_from(each)})
    return rows.exclude(application__in=Recusal.objects.filter(member=user).values("application"))


def is_overdue() -> Q:
    return Q(state=State.OPEN, due_on__lt=calendar.today())


def overdue_for(user: User) -> QuerySet[FollowUp]:
    """What has come back to this person's queue: all of it to the committee, and tests to Financial Automation."""
    late = seen_by(user).filter(is_overdue())
    if user.has_role(Role.COMMITTEE):
        return late
    return late.filter(Q(owner=user) | Q(kind=Kind.TEST) if user.has_role(Role.AUTOMATION) else Q(owner=user))


def may_manage(user: User, follow_up: FollowUp) -> bool:
    """Whether the user may give it to someone else, or move its date."""
    roles = (Role.COMMITTEE, Role.AUTOMATION) if follow_up.kind == Kind.TEST else (Role.COMMITTEE,)
    return user.has_role(*roles) or (is_staff(user) and follow_up.owner_id == user.pk)


def may_mark_met(user: User, follow_up: FollowUp) -> bool:
    """Testing is for Financial Automation to vouch for (Rule 507(b)(ii))."""
    return user.has_role(Role.AUTOMATION) if follow_up.kind == Kind.TEST else may_manage(user, follow_up)


def possible_owners(application: Application, kind: str = Kind.CONDITION) -> list[User]:
    staff = inbox.with_role(*((Role.AUTOMATION,) if kind == Kind.TEST else access.REVIEWERS))
    sitting = staff.exclude(pk__in=application.recusals.values("member")).order_by("last_name", "username")
    graph, firm = affiliations.Graph(), application.participant.firm
    people = sitting.select_related("firm", "participant__firm").prefetch_related("ties")
    return [each for each in people if affiliations.tie_to(each, firm, graph) is None]


def owners_for(follow_up: FollowUp) -> list[User]:
    """After a transfer, an owner is independent of the new holder as well."""
    people = possible_owners(follow_up.application, follow_up.kind)
    graph = affiliations.Graph()
    return [each for each in people if affiliations.tie_to(each, follow_up.participant.firm, graph) is None]
