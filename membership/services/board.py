"""Only the Board defers or limits, and only for a period, on an objective basis filed with the SEC."""

import re
from datetime import date

from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access
from membership.models import Application, BoardAction
from membership.services import decisions, notices, workflow
from membership.services.common import MAX_CLASS_CAP, clean_text, from_today, membership_lock, record

RULE = "507(b)(iii)(A)"
_FILING = re.compile(r"SR-[A-Za-z]{2,16}-\d{4}-\d{1,4}", re.ASCII | re.IGNORECASE)


def defer_or_limit(
    user: User,
    application: Application,
    *,
    concern: str,
    basis: str,
    sec_filing: str,
    ends_on: date,
    class_limit: int | None = None,
) -> BoardAction:
    """Defer the application or, with `class_limit`, let it go on with the applicant held to that many classes."""
    require(user, Role.BOARD)
    action = BoardAction(concern=concern, basis=clean_text(basis, "basis"), sec_filing=sec_filing.strip(), by=user)
    action.ends_on, action.class_limit = from_today(ends_on, "ends_on"), class_limit
    _check(action)
    with membership_lock():
        action.application = application = workflow.reread(user, application, *Application.IN_REVIEW)
        access.require_unrecused(user, application)
        if application.board_actions.filter(in_force=True).exists():
            raise Refusal("wrong_state", "A limitation is already in force. Lift it first.", status=409)
        action.save()
        what = "Deferred" if class_limit is None else f"Limited to {sets.counted(class_limit)}"
        text = f"{what} by the Board until {formats.day(ends_on)}, under {action.sec_filing}"
        record(user, application, "deferred" if class_limit is None else "limited", text, action.basis)
        workflow.void_motion(application, "The Board acted on the application.")
        notices.board_action(action)
        workflow.move_to(application, workflow.waiting_for(application))
    return action


def _check(action: BoardAction) -> None:
    if action.concern not in BoardAction.Concern.values:
        raise Refusal("invalid", "Choose one of the listed concerns.", field="concern", rule=RULE)
    if not _FILING.fullmatch(action.sec_filing):
        message = "Give the file number of the SEC rule filing, in the form SR-Exchange-2027-01."
        raise Refusal("no_filing", message, field="sec_filing", rule=RULE)
    if action.ends_on <= calendar.today():
        raise Refusal("bad_date", "The period must end after today.", field="ends_on", rule=RULE)
    if action.class_limit is not None and not 1 <= action.class_limit <= MAX_CLASS_CAP:
        raise Refusal("invalid", f"A limit is from 1 to {MAX_CLASS_CAP:,} classes.", field="class_limit")


def lift(user: User, application: Application, reason: str) -> None:
    require(user, Role.BOARD)
    reason = clean_text(reason, "reason")
    with membership_lock():
        application = workflow.reread(user, application, *Application.Stage.values)
        access.require_unrecused(user, application)
        action = application.board_actions.filter(in_force=True).first()
        if action is None:
            raise Refusal("wrong_state", "No deferral or limitation is in force.", status=409)
        _end(user, action, "The Board ended its period early", reason)


def end_lapsed() -> None:
    """End the deferrals and limitations whose period is over. Call inside `membership_lock()`."""
    for action in BoardAction.objects.filter(in_force=True, ends_on__lte=calendar.today()):
        _end(None, action, "The Board's period has ended")


def _end(user: User | None, action: BoardAction, text: str, reason: str = "") -> None:
    action.in_force = False
    action.save(update_fields=["in_force"])
    application = action.application
    returns = application.stage == Application.Stage.DEFERRED
    record(user, application, "resumed", f"{text}; it is back in the queue" if returns else text, reason)
    notices.period_ended(action, returns)
    if application.stage in Application.PENDING:
        decisions.advance(application)
