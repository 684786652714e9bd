"""Sending the post's commands through the outbox, so that each one that runs gets its audit entry."""

from collections import defaultdict, deque
from collections.abc import Sequence

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.models import User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.engine.messages import wire
from exchange.engine.messages.commands import Command
from exchange.floor import live_market
from exchange.floor.models import PostAction
from exchange.floor.services.common import TOPIC, WAIT_S
from exchange.journal import client, outbox, placement
from exchange.journal.models import OutboxEntry
from exchange.listings.models import OptionClass


def run(
    user: User, option_class: OptionClass, command: Command, action: str, text: str, key: str | None = None
) -> None:
    """Sent again with its `key`, the command is not repeated."""
    if key is not None and not (len(key) <= client.MAX_KEY_LENGTH and key.isprintable()):
        raise Refusal("invalid", f"key must be 1 to {client.MAX_KEY_LENGTH} printable characters.", field="key")
    entry = _enqueue(PostAction(user=user, option_class=option_class, action=action, text=text), command, key)
    _wait_or_withdraw(entry)
    settle_all()
    if entry.done_at is None:
        raise _unanswered()
    for rejection in outbox.rejections_of(entry):
        raise live_market.refusal(rejection)


def run_all(actions: Sequence[tuple[PostAction, Command]]) -> list[Refusal | None]:
    """Each partition gets its share as one entry. For each command, it gives why it was not carried out, if so."""
    with transaction.atomic():
        entries = outbox.enqueue_all([command for _, command in actions])
        partitions = placement.partitions_of(command.for_class for _, command in actions)
        places: defaultdict[int, deque[tuple[OutboxEntry, int]]] = defaultdict(deque)
        for entry in entries:
            places[entry.partition].extend((entry, position) for position in range(len(entry.commands)))
        for action, command in actions:
            action.outbox_entry, action.position = places[partitions[command.for_class]].popleft()
        PostAction.objects.bulk_create(action for action, _ in actions)
    for entry in entries:
        _wait_or_withdraw(entry)
    settle_all()
    rejections = {entry.pk: {each.n: each for each in outbox.rejections_of(entry)} for entry in entries}
    outcomes: list[Refusal | None] = []
    for action, _ in actions:
        if action.outbox_entry.done_at is None:
            outcomes.append(_unanswered())
        else:
            rejection = rejections[action.outbox_entry.pk].get(_n_of(action, action.outbox_entry))
            outcomes.append(live_market.refusal(rejection) if rejection else None)
    return outcomes


def settle_all() -> None:
    """Log each action that the engine has carried out, and forget those that it refused or never saw."""
    ended = PostAction.objects.exclude(outbox_entry__in=outbox.waiting()).order_by("pk")
    if not ended.exists():
        return
    with transaction.atomic():
        actions = list(ended.select_related("user", "option_class").select_for_update(of=["self"]))
        entries = OutboxEntry.objects.exclude(done_at=None).in_bulk({each.outbox_entry_id for each in actions})
        rejected = {(pk, each.n) for pk, entry in entries.items() for each in outbox.rejections_of(entry)}
        ran = [
            (each, _n_of(each, entries[each.outbox_entry_id])) for each in actions if each.outbox_entry_id in entries
        ]
        audit.record_all(
            audit.draft(each.user, each.action, each.option_class, each.text, n=n)
            for each, n in ran
            if (each.outbox_entry_id, n) not in rejected
        )
        PostAction.objects.filter(pk__in=[each.pk for each in actions]).delete()
        live.changed(TOPIC)


def _n_of(action: PostAction, entry: OutboxEntry) -> int:
    """An entry's commands take consecutive sequence numbers."""
    return (entry.n or 0) - len(entry.commands) + 1 + action.position


def _wait_or_withdraw(entry: OutboxEntry) -> None:
    try:
        outbox.wait(entry, WAIT_S)
    except Refusal:
        # It was meant for the market as it is now, so it must not wait for the engine to come back.
        outbox.withdraw(entry)
        entry.refresh_from_db()


def _unanswered() -> Refusal:
    return Refusal("engine_unavailable", "The engine is not answering. Nothing was done.", status=503)


@transaction.atomic
def _enqueue(action: PostAction, command: Command, key: str | None) -> OutboxEntry:
    option_class = OptionClass.objects.select_for_update(no_key=True).get(pk=action.option_class_id)
    key = key and f"floor-action:{option_class}:{action.user.participant_id}:{key}"
    if key and (earlier := OutboxEntry.objects.filter(key=key).first()):
        if earlier.commands != [wire.dump(command)]:
            raise Refusal("key_reused", "This idempotency key was used for another request.", field="key", status=409)
        return earlier
    action.outbox_entry = outbox.enqueue(option_class.root, [command], key or None)
    action.save()
    return action.outbox_entry
