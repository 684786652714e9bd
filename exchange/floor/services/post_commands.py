"""Sending the post's commands through the outbox, so that each one that runs gets its audit entry."""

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
from exchange.journal import client, outbox
from exchange.journal.models import OutboxEntry
from exchange.listings.models import OptionClass


def run(
    user: User, option_class: OptionClass, command: Command, action: str, text: str, key: str | None = None
) -> None:
    """Sent again with its `key`, the command is not repeated."""
    if key is not None and not (len(key) <= client.MAX_KEY_LENGTH and key.isprintable()):
        raise Refusal("invalid", f"key must be 1 to {client.MAX_KEY_LENGTH} printable characters.", field="key")
    entry = _enqueue(PostAction(user=user, option_class=option_class, action=action, text=text), command, key)
    try:
        outbox.wait(entry, WAIT_S)
    except Refusal:
        # It was meant for the market as it is now, so it must not wait for the engine to come back.
        outbox.withdraw(entry)
        entry.refresh_from_db()
    settle_all()
    if entry.done_at is None:
        raise Refusal("engine_unavailable", "The engine is not answering. Nothing was done.", status=503)
    for rejection in outbox.rejections_of(entry):
        raise live_market.refusal(rejection)


@transaction.atomic
def settle_all() -> None:
    """Log each action that the engine has carried out, and forget those that it refused or never saw."""
    ended = PostAction.objects.exclude(outbox_entry__in=outbox.waiting()).order_by("pk")
    for each in ended.select_related("outbox_entry").select_for_update(of=["self"]):
        entry = each.outbox_entry
        if entry.done_at and not entry.rejections:
            audit.record(each.user, each.action, each.option_class, each.text, n=entry.n)
            live.changed(TOPIC)
        each.delete()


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
