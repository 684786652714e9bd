"""Changes that fall due on a date: assignments, approvals, the Board's periods, conditions and the quote size."""

from exchange.listings import calendar
from membership.models import Approval, Assignment, BoardAction, CheckIn
from membership.services import assignments, board, engine_sync, follow_ups, quote_size
from membership.services.common import membership_lock


def run_due() -> None:
    """Carry out whatever is due. It is safe to run at any time, from any number of workers."""
    if _anything_due():
        with membership_lock():
            assignments.apply_due()
            board.end_lapsed()
    quote_size.end_due()
    follow_ups.run_due()


def _anything_due() -> bool:
    today = calendar.today()
    current = Assignment.objects.exclude(state=Assignment.State.ENDED)
    due = (
        current.filter(ends_on__lte=today),
        current.filter(state=Assignment.State.SCHEDULED, effective_on__lte=today),
        Approval.objects.filter(in_effect=False, ended_on=None, effective_on__lte=today),
        BoardAction.objects.filter(in_force=True, ends_on__lte=today),
    )
    return any(rows.exists() for rows in due)


def follow_crowd_areas() -> None:
    """After a class joins or leaves a Crowd Area, tell the engine where each checked-in trader now stands."""
    if CheckIn.objects.exists():
        with membership_lock(announce=False):
            engine_sync.sync_everyone_on_floor()
