"""What people do to a session. Each is a change to its row, which its acceptor reads every second."""

from django.db import transaction
from django.db.models import F
from django.urls import reverse
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.fix.models import LIVE, FixSession
from exchange.trading.access import own_code

#: Signalled when a session logs on or off, or is changed here.
TOPIC = "fix-sessions"
#: The name under which each acceptor tells `progress` that it is at work.
SIGN_OF_LIFE = "fix"
DISCONNECTED = "An operator disconnected this session."
RESET = "An operator reset this session. Log on again with both sequence numbers at 1."


@transaction.atomic
def disconnect(user: User, session: FixSession, reason: str = "") -> None:
    """Logs it out. It keeps its numbers, and may log on again."""
    _require_operator(user)
    if not FixSession.objects.filter(LIVE, pk=session.pk).update(asked_to_end=DISCONNECTED):
        raise Refusal("not_connected", f"{session} is not logged on.", status=409)
    _record(user, "disconnected", session, f"Disconnected the FIX session {session}. {reason}")
    _tell_firm(session, "disconnected", reason, "It keeps its sequence numbers, and may log on again.")


@transaction.atomic
def reset(user: User, session: FixSession, reason: str = "") -> None:
    """Logs it out, and starts both its numbers at 1. Its orders stay, and so do the reports that it has not had."""
    _require_operator(user)
    row = FixSession.objects.filter(pk=session.pk)
    row.exclude(holder=None).update(holder=None, ended_at=timezone.now(), ended_because=RESET)
    row.update(next_in=1, next_out=1, epoch=F("epoch") + 1, day=timezone.localdate())
    _record(user, "reset", session, f"Reset the numbers of the FIX session {session}. {reason}")
    _tell_firm(session, "reset", reason, "Start both of your engine's sequence numbers at 1 before it logs on again.")


@transaction.atomic
def set_cancel_on_disconnect(user: User, session: FixSession, wanted: bool) -> None:
    """It holds from the session's next logon."""
    if not (user.has_role(Role.OPERATOR) or own_code(user) == session.participant.code):
        raise Refusal("forbidden", "Only its participant or an operator may change a session.", status=403)
    if session.drop_copy and wanted:
        raise Refusal("invalid", "A drop copy has no orders or quotes to cancel.", field="cancel_on_disconnect")
    FixSession.objects.filter(pk=session.pk).update(cancel_on_disconnect=wanted)
    text = f"Turned cancel on disconnect {'on' if wanted else 'off'} for the FIX session {session}."
    _record(user, "changed", session, text)


def announce(participant: str) -> None:
    live.changed(TOPIC)
    live.changed(f"{TOPIC}:{participant}")


def _require_operator(user: User) -> None:
    if not user.has_role(Role.OPERATOR):
        raise Refusal("forbidden", "Only an operator may disconnect or reset a session.", status=403)


def _tell_firm(session: FixSession, done: str, reason: str, advice: str) -> None:
    body = f"The reason: {reason}\n\n{advice}" if reason else advice
    title = f"An operator {done} your FIX session {session}"
    inbox.notify(session.participant.users.all(), title, body, reverse("fix:session", args=[session.pk]))


def _record(user: User, action: str, session: FixSession, text: str) -> None:
    session.refresh_from_db()
    audit.record(user, f"fix_session.{action}", session, text.strip())
    announce(session.participant.code)
