"""Which applications are routine, and so may pass together in one vote. The tests are the house's own."""

from dataclasses import dataclass

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import checklist, conduct, selectors
from membership.models import Application, Motion
from membership.services import assignments

SHALL_BE_APPROVED = "A qualified SQT, who shall be approved (Rule 507(b)(iii)(A))"
MORE_CLASSES = "More classes for an approved firm with a clean record"


@dataclass(frozen=True)
class Verdict:
    routine: bool
    why: str


def judge(user: User, application: Application, own_motion_id: int | None = None) -> Verdict:
    """`own_motion_id` is the motion that the routine vote itself has made, which is no obstacle."""
    if why := _needs_discussion(user, application, own_motion_id):
        return Verdict(False, why)
    return Verdict(True, SHALL_BE_APPROVED if application.for_status else MORE_CLASSES)


def _needs_discussion(user: User, application: Application, own_motion_id: int | None) -> str:
    if application.needs_factors:
        return "A new RSQT, on whom there are seven findings to make"
    if failed := next((check for check in checklist.full(application) if check.state != "met"), None):
        return failed.label if failed.state == "note" else f"Not met: {failed.label}"
    if application.questions.filter(answered_at=None).exists():
        return "A question is unanswered"
    motions = application.motions.filter(state__in=(Motion.State.OPEN, Motion.State.FAILED))
    if motions.exclude(pk=own_motion_id or 0, state=Motion.State.OPEN).exists():
        return "It has been the subject of a motion of its own"
    if not application.for_status and any(fact.adverse for fact in conduct.of(user, application)):
        return "The firm's earlier conduct"
    return _refused_classes(application)


def hindrance(user: User, application: Application) -> str:
    """What keeps this member from moving to approve an application in full. A finding not yet made does not."""
    if failed := next((check for check in checklist.full(application, member=user) if check.state == "failed"), None):
        return f"Not met: {failed.label}. {failed.detail}"
    return _refused_classes(application)


def _refused_classes(application: Application) -> str:
    try:
        classes = selectors.pending_classes(application)
        assignments.check_grant(application.participant, classes, application.capacity, calendar.today())
    except Refusal as refusal:
        return str(refusal)
    return ""
