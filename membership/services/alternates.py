"""The Board seats an alternate on one application, to make up a quorum (a house rule)."""

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from membership import access, voting
from membership.models import Application, Motion
from membership.services import quorum, workflow
from membership.services.common import membership_lock, record


def candidates(user: User, application: Application) -> list[User]:
    """Whom this member of the Board could name."""
    people = inbox.with_role(*access.SITTERS).exclude(roles__contains=[Role.COMMITTEE]).exclude(pk=user.pk)
    people = people.exclude(pk__in=application.alternates.values("member")).order_by("username")
    return [person for person in people if not access.is_recused(person, application)]


def name(user: User, application: Application, member: User) -> Application:
    with membership_lock():
        application = _reread(user, application)
        if access.is_recused(member, application):
            raise Refusal("not_impartial", f"{member} is recused from this application too.", field="member")
        if member not in candidates(user, application):
            message = (
                "An alternate is someone else on the Board, or in Membership Services or Financial Automation, "
                "who does not sit on this application already."
            )
            raise Refusal("invalid", message, field="member")
        if not voting.tally(voting.members(application, None)).inquorate:
            raise Refusal("has_quorum", "The committee has a quorum here, so it needs no alternate.", status=409)
        application.alternates.create(member=member)
        record(user, application, "alternate_named", f"Named {member} as an alternate", internal=True)
        title = f"{member} sits as an alternate on {application} from {application.participant.name}"
        body = "The Board named an alternate to make up the quorum, with a member's voice and vote on it alone."
        inbox.notify(voting.sitting(application), title, body, application.get_absolute_url(), email=True)
        quorum.report([application])
    return application


def remove(user: User, application: Application, member: User) -> Application:
    """Undo a naming. It cannot be used to take away a vote."""
    with membership_lock():
        application = _reread(user, application)
        if application.motions.filter(state=Motion.State.OPEN, votes__member=member).exists():
            raise Refusal("already_voted", f"{member} has voted on the open motion, and so stays.", status=409)
        if not application.alternates.filter(member=member).delete()[0]:
            raise Refusal("invalid", f"{member} is not an alternate on this application.", field="member")
        application.findings.filter(by=member).update(void=True)
        record(user, application, "alternate_removed", f"Removed {member} as an alternate", internal=True)
        inbox.notify([member], f"You no longer sit on {application}", "", application.get_absolute_url())
        quorum.report([application])
    return application


def _reread(user: User, application: Application) -> Application:
    require(user, Role.BOARD)
    application = workflow.reread(user, application, *Application.PENDING)
    access.require_unrecused(user, application)
    return application
