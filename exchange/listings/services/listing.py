"""Listing classes, and changing their particulars."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import IntegrityError, connection, transaction

from exchange.accounts import audit
from exchange.accounts.models import Role, User
from exchange.console import formats, live, sets
from exchange.console.errors import Refusal
from exchange.engine.messages import commands, symbols
from exchange.listings import calendar, signals
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.roots import classes_named
from exchange.listings.services import closing
from exchange.listings.services.common import authorize, because, lock, send
from exchange.listings.services.parameters import checked
from exchange.listings.services.series import NewSeries, list_series_in

EDITABLE = {"name": "name", "crowd_area": "crowd_area_id", "scheduled": "scheduled"}  # With each one's column.


@dataclass(frozen=True)
class NewClass:
    """Unless told, a class follows the calendar, except in the demo."""

    root: str
    name: str = ""
    kind: str = OptionClass.Kind.EQUITY
    crowd_area: CrowdArea | None = None
    params: dict[str, Any] | None = None
    underlying_close_cents: int | None = None
    scheduled: bool | None = None


def list_class(user: User | None, root: str, **particulars: Any) -> OptionClass:
    return list_classes(user, [NewClass(root, **particulars)])[0]


@transaction.atomic
def list_classes(
    user: User | None, wanted: Sequence[NewClass], series: Mapping[str, Iterable[NewSeries | str]] | None = None
) -> list[OptionClass]:
    """List classes, closed, and with them `series` by root, which may also be for classes that are already listed."""
    authorize(user, Role.OPERATOR)
    classes = _create([_unsaved(new) for new in wanted])
    send([commands.ListClass(each.root, each.kind, each.params) for each in classes])
    audit.record_all(
        audit.draft(user, "class.listed", each, f"Listed the class {each}", kind=each.kind, params=each.params)
        for each in classes
    )
    if series:
        list_series_in(user, {each: series[each.root] for each in classes_named(series)})
    if classes:
        signals.classes_listed.send(OptionClass, classes=classes)
        connection.check_constraints()  # Or the commit would check every new row, while the receivers' locks are held.
        signals.listing_finished.send(OptionClass, classes=classes)
    return classes


def update_class(user: User | None, option_class: OptionClass, **changes: Any) -> OptionClass:
    update_classes(user, [option_class], **changes)
    return option_class


@transaction.atomic
def update_classes(
    user: User | None, classes: Iterable[OptionClass], reason: str = "", **changes: Any
) -> list[OptionClass]:
    """Set `name`, `crowd_area` or `scheduled`, and return the classes that changed. Parameters change by circular."""
    authorize(user, Role.OPERATOR, *([Role.OPTIONS] if changes.keys() == {"crowd_area"} else []))
    changes = {key: changes[key] for key in EDITABLE if key in changes}
    stored = {key: value.pk if isinstance(value, CrowdArea) else value for key, value in changes.items()}
    changed: dict[OptionClass, list[str]] = {}
    for each in lock(classes):
        if keys := [key for key in changes if getattr(each, EDITABLE[key]) != stored[key]]:
            changed[each] = keys
            for key in keys:
                setattr(each, key, changes[key])
    if not changed:
        return []
    OptionClass.objects.filter(pk__in=[each.pk for each in changed]).update(**changes)
    words = {
        key: f"{key.replace('_', ' ')} to {'none' if value is None else formats.plain(value)}"
        for key, value in changes.items()
    }
    audit.record_all(
        audit.draft(
            user, "class.changed", each, because(f"Changed {each}: {', '.join(words[k] for k in keys)}", reason)
        )
        for each, keys in changed.items()
    )
    if "scheduled" in changes:
        closing.move(list(changed))
    if moved := [each for each, keys in changed.items() if "crowd_area" in keys]:
        signals.classes_moved.send(OptionClass, classes=moved)
    live.changed("listings")
    return list(changed)


def _unsaved(new: NewClass) -> OptionClass:
    if not symbols.is_root(new.root):
        raise Refusal("invalid", "A root is one to six capital letters or digits.", field="root")
    if new.kind not in OptionClass.Kind.values:
        raise Refusal("invalid", "The kind must be equity, etf or index.", field="kind")
    params = checked(new.params or {})
    streaming = params.get("streaming", True)
    return OptionClass(
        root=new.root,
        name=new.name,
        kind=str(new.kind),
        crowd_area=new.crowd_area,
        params=params,
        streaming=streaming,
        streaming_since=calendar.today() if streaming else None,
        underlying_close_cents=new.underlying_close_cents,
        underlying_last_cents=new.underlying_close_cents,
        scheduled=not settings.DEMO if new.scheduled is None else new.scheduled,
    )


def _create(classes: list[OptionClass]) -> list[OptionClass]:
    try:
        with transaction.atomic():
            return OptionClass.objects.bulk_create(classes)
    except IntegrityError as error:
        taken = list(OptionClass.objects.filter(root__in=[each.root for each in classes]))
        if not taken:
            raise
        message = f"{sets.brief(taken)} {'is' if len(taken) == 1 else 'are'} already listed."
        raise Refusal("already_listed", message, field="root", status=409) from error
