"""Who may see what. Pages, exports and the API all ask here."""

from django.db.models import QuerySet

from exchange.accounts.access import TRADERS, Roles
from exchange.accounts.models import Firm, Role, User

ANALYSTS: Roles = (Role.SURVEILLANCE,)
#: The replay shows only the book and the commands, which a Floor Official sees live.
REPLAYERS: Roles = (Role.SURVEILLANCE, Role.OFFICIAL)
QUARTER_READERS: Roles = (Role.SURVEILLANCE, Role.OPTIONS)
EVALUATORS: Roles = (Role.SURVEILLANCE, Role.COMMITTEE, Role.BOARD)
FIRM_ROLES: Roles = (*TRADERS, Role.APPLICANT)
SCORECARD_READERS: Roles = (*EVALUATORS, *FIRM_ROLES)


def firms_scored_for(user: User) -> QuerySet[Firm]:
    """The firms whose scorecards and daily figures this person may read."""
    if user.has_role(*EVALUATORS):
        return Firm.objects.all()
    return Firm.objects.filter(pk=user.firm_id) if user.firm_id and user.has_role(*FIRM_ROLES) else Firm.objects.none()
