"""A journalled command in the form that outside programs send, for the replay and the export."""

from msgspec import msgpack

from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import MassQuote, Order
from exchange.engine.messages.events import rejection_in
from exchange.journal.batches import Failed, Record


def command_of(record: Record, only_series: str | None = None) -> Wire:
    """With `only_series`, a mass quote has only its entries for that series."""
    command = record.command
    if isinstance(command, Failed) and isinstance(command.command, dict) and not made_the_engine_fail(record):
        return command.command  # It was malformed.
    # Version 1 of the journal has each command exactly as it was sent. Later ones leave out fields at their defaults.
    sent: Wire = msgpack.decode(record.packed_command) if record.version == 1 else wire.dump(command)
    if isinstance(command, Order) and record.version > 1:
        return sent | {"origin": command.origin}  # Order entry always states it, and programs may rely on that.
    if isinstance(command, MassQuote) and only_series:
        entries = zip(command.quotes, sent["quotes"], strict=True)
        return sent | {"quotes": [as_sent for entry, as_sent in entries if entry.series == only_series]}
    return sent


def made_the_engine_fail(record: Record) -> bool:
    """The journal has such a command as `failed`, as it has a malformed one, but only this one cannot be run again."""
    rejection = rejection_in(record.events) if isinstance(record.command, Failed) else None
    return rejection is not None and rejection.reason != "invalid"
