"""The letter that a motion would send if it carried today. Nothing is stored or sent."""

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, eligibility, selectors
from membership.letters import Letter
from membership.models import Application, Motion
from membership.services import committee, notices, proposals
from membership.services.common import membership_lock


def of_terms(
    user: User, application: Application, revision: int, terms: proposals.Terms, *, as_designee: bool = False
) -> Letter:
    """The terms must be well formed. The application need not be ready for them yet."""
    with membership_lock(announce=False):
        application = committee.reread_as_mover(user, application, revision, as_designee)
        return _letter(proposals.draft(user, application, terms, as_designee))


def of_motion(user: User, motion: Motion) -> Letter:
    if not access.sees_deliberations(user, motion.application):
        raise Refusal("forbidden", "Only those who see the committee's deliberations can see a draft.", status=403)
    if motion.state != Motion.State.OPEN:
        raise Refusal("wrong_state", f"This motion is no longer open: it is {motion.state}.", status=409)
    return _letter(motion)


def _letter(motion: Motion) -> Letter:
    application, moved = motion.application, set(motion.roots)
    left = [each.root for each in selectors.pending_classes(application) if each.root not in moved]
    if motion.outcome == Motion.Outcome.DENY:
        return notices.word_denial(application, motion, left).letter(draft=True)
    holder = (application.participant, application.capacity)
    approval = eligibility.approval_of(*holder)
    effective_on = max(
        filter(None, [calendar.today(), motion.effective_on, approval.effective_on if approval else None])
    )
    would_hold = eligibility.classes_held(*holder) + len(moved)
    limit = application.board_actions.filter(in_force=True, class_limit__lte=would_hold).first()
    return notices.word_approval(application, motion, effective_on, left, limit).letter(draft=True)
