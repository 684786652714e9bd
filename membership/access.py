"""Who may see and act on what. Pages, the API, exports and search all ask here."""

from django.db.models import Q, QuerySet

from exchange.accounts.access import STAFF
from exchange.accounts.affiliations import tie_to
from exchange.accounts.models import Firm, Participant, Role, User
from exchange.console.errors import Refusal
from membership.models import Application, Assignment, Step, Transfer

MEMBERS = (Role.APPLICANT, Role.MARKET_MAKER, Role.SPECIALIST)
APPLICANTS = (Role.APPLICANT, Role.MARKET_MAKER)
REVIEWERS = (Role.MEMBERSHIP, Role.AUTOMATION, Role.COMMITTEE, Role.BOARD)
DELIBERATORS = (Role.COMMITTEE, Role.BOARD)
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


def sees_deliberations(user: User, application: Application) -> bool:
    """Findings, motions, votes and comments are closed to the applicant and to anyone tied to it."""
    return user.has_role(*DELIBERATORS) and tie_to(user, application.participant.firm) is None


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
