"""Who may see and act on what. Pages, the API, exports and search all ask here."""

from django.db.models import Q, QuerySet

from exchange.accounts.access import STAFF, forbidden
from exchange.accounts.affiliations import Graph, tie_to, tied_firms
from exchange.accounts.models import Firm, Participant, Role, User
from exchange.console.errors import Refusal
from membership.models import Application, Assignment, Recusal, Step, Transfer

MEMBERS = (Role.APPLICANT, Role.MARKET_MAKER, Role.SPECIALIST)
APPLICANTS = (Role.APPLICANT, Role.MARKET_MAKER)
REVIEWERS = (Role.MEMBERSHIP, Role.AUTOMATION, Role.COMMITTEE, Role.BOARD)
DELIBERATORS = (Role.COMMITTEE, Role.BOARD)
# Those who may sit on an application: the committee on any, the others where they are named as alternates.
SITTERS = REVIEWERS
EVERYONE = (*STAFF, *MEMBERS)


def own_participants(user: User) -> QuerySet[Participant]:
    """The participants that this person acts for: the one it trades as and, as an applicant, all of its firm's."""
    participants = Participant.objects.select_related("firm")
    if not user.has_role(*MEMBERS):
        return participants.none()
    firm_id = user.firm_id if user.has_role(Role.APPLICANT) else None
    return participants.filter(Q(pk=user.participant_id) | Q(firm=firm_id))


def acts_for(user: User, participant: Participant) -> bool:
    return own_participants(user).filter(pk=participant.pk).exists()


def require_acts_for(user: User, participant: Participant) -> None:
    if not acts_for(user, participant):
        raise Refusal("forbidden", f"Only those who sign in for {participant} can do this.", status=403)


def applications(user: User) -> QuerySet[Application]:
    """A draft is the applicant's alone; once submitted, the reviewing departments see it too."""
    seen = Q(participant__in=own_participants(user))
    if user.has_role(*REVIEWERS):
        seen |= Q(submitted_at__isnull=False)
    return Application.objects.filter(seen).select_related("participant__firm")


def has_seat(user: User, application: Application) -> bool:
    """Whether this is a member of the committee or an alternate on this application, recused or not."""
    if user.has_role(Role.COMMITTEE):
        return True
    return user.has_role(*SITTERS) and application.alternates.filter(member=user).exists()


def stood_aside(user: User, application: Application) -> bool:
    return application.recusals.filter(member=user).exists()


def is_recused(user: User, application: Application) -> bool:
    return tie_to(user, application.participant.firm) is not None or stood_aside(user, application)


def recused_from(user: User) -> Q:
    """The applications of which `is_recused` would say yes."""
    aside = Q(pk__in=Recusal.objects.filter(member=user).values("application"))
    if tied := tied_firms(user):
        graph = Graph()
        return aside | Q(participant__firm__in={firm for each in tied for firm in graph.chains_from(each)})
    return aside


def require_unrecused(user: User, application: Application) -> None:
    """Every step that a reviewer takes on an application asks this, in whatever role it is taken."""
    require_impartial(user, application.participant)
    if stood_aside(user, application):
        raise Refusal("recused", "You have stood aside from this application.", status=403)


def require_sitting(user: User, application: Application, *or_roles: str) -> None:
    """Refuse anyone who is recused, or has neither a seat on this application nor one of these roles."""
    if not (user.has_role(*or_roles) or has_seat(user, application)):
        raise forbidden((Role.COMMITTEE, *or_roles))
    require_unrecused(user, application)


def sees_deliberations(user: User, application: Application) -> bool:
    """Findings, motions, votes and comments are closed to the applicant and to anyone who is recused."""
    return (user.has_role(*DELIBERATORS) or has_seat(user, application)) and not is_recused(user, application)


def steps(user: User, application: Application) -> QuerySet[Step]:
    timeline = application.steps.select_related("by")
    return timeline if sees_deliberations(user, application) else timeline.filter(internal=False)


def participants(user: User) -> QuerySet[Participant]:
    return Participant.objects.select_related("firm") if user.has_role(*STAFF) else own_participants(user)


def firms(user: User) -> QuerySet[Firm]:
    if user.has_role(*STAFF):
        return Firm.objects.all()
    return Firm.objects.filter(Q(pk=user.firm_id) | Q(pk__in=own_participants(user).values("firm")))


def assignments(user: User) -> QuerySet[Assignment]:
    held = Assignment.objects.select_related("participant__firm", "option_class")
    return held if user.has_role(*STAFF) else held.filter(participant__in=own_participants(user))


def transfers(user: User) -> QuerySet[Transfer]:
    asked = Transfer.objects.select_related("approval__participant__firm", "to__firm", "decided_by")
    return asked if user.has_role(*REVIEWERS) else asked.filter(approval__participant__in=own_participants(user))


def require_impartial(user: User, participant: Participant) -> None:
    if firm := tie_to(user, participant.firm):
        raise Refusal("recused", f"You are tied to {firm}, so you are recused from this matter.", status=403)
