"""Re-entry and the kill switch. The tables remember the choice; the outbox carries it to every class."""

from collections.abc import Iterable

from django.db import connection, transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.journal import client, outbox
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.models import KillSwitch, RiskLimits
from exchange.trading.risk_limits import Values

_ROLL_CALL_LOCK = 0x7269736B


def reenter(user: User, root: str) -> int:
    """Quote again in a class after a risk trip. Returns the command's sequence number."""
    return client.execute(entry.command_for(user, {"op": "reenter", "class": root})).n


def pull_kill_switch(user: User, participants: Iterable[Participant], reason: str = "") -> list[KillSwitch]:
    """Cancel everything of these participants and block their entry. Pulling it twice changes nothing."""
    require(user, *access.TRADERS_AND_STAFF)
    targets = list(participants)
    if access.stoppable(user).filter(pk__in=[target.pk for target in targets]).count() != len(set(targets)):
        raise Refusal("forbidden", "A firm may stop only its own participants.", field="participant", status=403)
    with transaction.atomic():
        lock_roll_call()
        switches = [_pull(user, target, reason) for target in targets]
        entries = outbox.enqueue_all(
            [commands.Kill(root, target.code, True) for root in all_roots() for target in targets]
        )
    outbox.wait_all(entries)
    return switches


def lift_kill_switch(user: User, switch: KillSwitch, reason: str) -> KillSwitch:
    require(user, *access.MARKET_STAFF)
    participant = switch.participant
    if user.firm_id == participant.firm_id or user.ties.filter(pk=participant.firm_id).exists():
        raise Refusal("conflict_of_interest", "Staff with no tie to the firm must lift its kill switch.", status=403)
    with transaction.atomic():
        lock_roll_call()
        switch.refresh_from_db()
        if switch.lifted_at:
            raise Refusal("wrong_state", "This kill switch has already been lifted.", status=409)
        switch.lifted_by, switch.lifted_at, switch.lift_reason = user, timezone.now(), reason
        switch.save()
        _announce(user, "risk.kill_lifted", participant, f"{participant} may trade again", reason)
        entries = outbox.enqueue_all([commands.Kill(root, participant.code, False) for root in all_roots()])
    outbox.wait_all(entries)
    return switch


def protect_new_classes(classes: list[OptionClass], **signal: object) -> None:
    """Ends the transaction that lists classes, so default limits and kill switches hold before their first day."""
    lock_roll_call()
    roots = [option_class.root for option_class in classes]
    standing = RiskLimits.objects.filter(option_class=None).values_list("participant__code", *Values._fields)
    killed = KillSwitch.objects.filter(lifted_at=None).select_related("participant")
    limit_commands = [Values(*values).command(root, code) for code, *values in standing for root in roots]
    kill_commands = [commands.Kill(root, switch.participant.code, True) for switch in killed for root in roots]
    outbox.enqueue_all([*limit_commands, *kill_commands])


def _pull(user: User, participant: Participant, reason: str) -> KillSwitch:
    switch, fresh = KillSwitch.objects.get_or_create(
        participant=participant, lifted_at=None, defaults={"pulled_by": user, "reason": reason}
    )
    if fresh:
        _announce(user, "risk.kill_pulled", participant, f"Kill switch pulled for {participant}", reason)
    return switch


def _announce(user: User, action: str, participant: Participant, title: str, reason: str) -> None:
    audit.record(user, action, participant, f"{title}.", reason=reason)
    readers = [*participant.users.all(), *inbox.with_role(*access.MARKET_STAFF)]
    inbox.notify((reader for reader in readers if reader != user), title, reason, "/risk/kill-switches/")
    live.changed("kill-switches", f"orders:{participant.code}", f"risk:{participant.code}")


def all_roots() -> list[str]:
    return list(OptionClass.objects.values_list("root", flat=True))


def lock_roll_call() -> None:
    """Without this, a class listed while a switch is being pulled would be seen by neither transaction."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ROLL_CALL_LOCK])
