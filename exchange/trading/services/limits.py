"""Setting risk limits: a default for every class, and exceptions. The outbox carries them, once to each partition."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.models import Participant, User
from exchange.console import live, sets
from exchange.console.errors import Refusal
from exchange.journal import client, outbox
from exchange.journal.models import OutboxEntry
from exchange.listings.models import OptionClass
from exchange.trading import entry
from exchange.trading.models import RiskLimits
from exchange.trading.risk_limits import Values
from exchange.trading.selectors.limits import InForce, Plan
from exchange.trading.services import risk

EFFECTS_AUDITED = 5


def set_limits(
    user: User, classes: Sequence[OptionClass], values: Mapping[str, Any], revision: str = "", *, wait: bool = True
) -> Plan:
    """Give these classes an exception or, with none, change the default. A limit that is not named stays as it is.

    With a `revision`, it is refused if the limits there have changed since that was read.
    """
    participant = entry.participant_of(user)
    client.check(Values(**values).command("ANY", participant.code))  # Refuses a value that the engine would reject.
    with transaction.atomic():
        risk.lock_roll_call()
        in_force = InForce(participant)
        plan = in_force.plan_change(sets.roots_of(classes), values)
        _require_revision(plan, revision)
        _store(participant, classes, plan)
        _record(user, "risk.limits_set", "Set", plan, values)
        entries = _send(participant, in_force, plan)
    if wait:
        outbox.wait_all(entries)
    return plan


def remove_limits(user: User, classes: Sequence[OptionClass], revision: str = "") -> Plan:
    """Put these classes back on the default or, with none, remove the default."""
    participant = entry.participant_of(user)
    with transaction.atomic():
        risk.lock_roll_call()
        in_force = InForce(participant)
        plan = in_force.plan_removal(sets.roots_of(classes))
        _require_revision(plan, revision)
        participant.risk_limits.filter(pk__in=[in_force.pks[key] for key in plan.after if key in in_force.pks]).delete()
        _record(user, "risk.limits_removed", "Removed", plan, {})
        entries = _send(participant, in_force, plan)
    outbox.wait_all(entries)
    return plan


def _require_revision(plan: Plan, revision: str) -> None:
    if revision and revision != plan.revision:
        message = "Nothing was saved: someone has changed these limits since you read them. Look at them again."
        raise Refusal("limits_changed", message, status=409)


def _store(participant: Participant, classes: Sequence[OptionClass], plan: Plan) -> None:
    if not classes:
        participant.risk_limits.update_or_create(option_class=None, defaults=plan.after[None]._asdict())
        return
    RiskLimits.objects.bulk_create(
        [RiskLimits(participant=participant, option_class=each, **plan.after[each.root]._asdict()) for each in classes],
        update_conflicts=True,
        unique_fields=["participant", "option_class"],
        update_fields=[*Values._fields, "updated_at"],
    )


def _record(user: User, action: str, verb: str, plan: Plan, values: Mapping[str, Any]) -> None:
    participant = entry.participant_of(user)
    where = sets.brief(plan.roots) if plan.roots else "all classes"
    changed = [
        ", ".join(map(str, effect.changes)) + (f" in {sets.brief(effect.roots)}." if effect.roots else ".")
        for effect in plan.effects[:EFFECTS_AUDITED]
    ]
    more = ["Others changed too."] if len(plan.effects) > EFFECTS_AUDITED else []
    text = " ".join([f"{verb}: Limits of {participant} in {where}.", *changed, *more])
    audit.record(user, action, participant, text, **values, **({"classes": plan.roots} if plan.roots else {}))
    live.changed(f"risk:{participant.code}")


def _send(participant: Participant, in_force: InForce, plan: Plan) -> list[OutboxEntry]:
    """The default also goes to classes where the participant is not assigned, so it is there when an assignment is."""
    if plan.roots:
        wanted = {root: plan.after[root] for root in plan.roots}
    else:
        wanted = {root: plan.after[None] for root in risk.all_roots() if root not in in_force.exceptions}
    return outbox.enqueue_all([values.command(root, participant.code) for root, values in wanted.items()])
