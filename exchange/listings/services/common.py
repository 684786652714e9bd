"""The steps that every listing service shares."""

from collections.abc import Sequence

from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console import live
from exchange.engine.messages.commands import Away, Command
from exchange.journal import outbox
from exchange.listings.models import OptionClass

COMMANDS_PER_ENTRY = 2000  # So that listing a large chain does not hold up the other classes of its partition.


def authorize(user: User | None, *roles: str) -> None:
    if user is not None:
        require(user, *roles)


def lock(option_class: OptionClass) -> None:
    """Lock the class's row, and refresh the caller's object from it."""
    option_class.refresh_from_db(from_queryset=OptionClass.objects.select_for_update(no_key=True))


def send(option_class: OptionClass, commands: Sequence[Command]) -> None:
    for start in range(0, len(commands), COMMANDS_PER_ENTRY):
        outbox.enqueue(option_class.root, commands[start : start + COMMANDS_PER_ENTRY])
    if not isinstance(commands[0], Away):  # Those come many times a second, and no page of ours shows them.
        live.changed("listings")
