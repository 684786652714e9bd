"""Verifying the journal on request. It replays every command, so a worker does it."""

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.turns import turn
from exchange.journal import history, placement, verification
from surveillance.models import Verification

LOCK = "surveillance.verifying"


@transaction.atomic
def request(user: User) -> Verification:
    """While one is waiting or running, asking again gives that one."""
    require(user, Role.SURVEILLANCE)
    if pending := Verification.objects.filter(finished_at=None).first():
        return pending
    asked = Verification.objects.create(requested_by=user)
    audit.record(user, "journal.verification_requested", asked, "Asked for the journal to be verified")
    live.changed("verifications")
    return asked


def run_requested() -> None:
    """The lock belongs to the connection, so a worker that dies leaves the request to the next."""
    pending = Verification.objects.filter(finished_at=None)
    if not pending.exists():
        return
    with turn(LOCK) as ours:
        for asked in pending if ours else ():
            _run(asked)


def _run(asked: Verification) -> None:
    for partition in placement.partitions():
        asked.records += history.head(partition) - history.earliest(partition)
        if fault := verification.verify(partition):
            asked.faults.append(str(fault))
    asked.finished_at = timezone.now()
    with transaction.atomic():
        asked.save()
        if asked.faults:
            readers = inbox.with_role(Role.SURVEILLANCE, Role.OPERATOR)
            inbox.notify(readers, "The journal failed its verification", "\n".join(asked.faults), email=True)
        live.changed("verifications")
