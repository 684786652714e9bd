"""The steps that every listing service shares. Each takes any number of classes in one query."""

from collections.abc import Iterable, Sequence

from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console import live
from exchange.engine.messages.commands import Command
from exchange.journal import outbox, rows
from exchange.listings.models import OptionClass


def authorize(user: User | None, *roles: str) -> None:
    if user is not None:
        require(user, *roles)


def lock(classes: Iterable[OptionClass]) -> list[OptionClass]:
    """Lock the classes' rows and refresh the caller's objects. Returns each once, in the one order of locking."""
    by_id = {option_class.pk: option_class for option_class in classes}
    locked = []
    for row in OptionClass.objects.filter(pk__in=by_id).order_by("root").select_for_update(no_key=True).values():
        option_class = by_id[row["id"]]
        vars(option_class).update(row)
        option_class._state.fields_cache.clear()
        locked.append(option_class)
    return locked


def save(classes: Sequence[OptionClass], *columns: str) -> None:
    rows.update(classes, columns)


def send(commands: Sequence[Command]) -> None:
    if commands:
        outbox.enqueue_all(commands)
        live.changed("listings")


def because(text: str, reason: str) -> str:
    return f"{text}: {reason}" if reason else text
