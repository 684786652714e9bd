"""Everything that the detectors' modules declare, gathered so that no other code has to list any of it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import Any, get_type_hints

from django.core.exceptions import ImproperlyConfigured
from msgspec import Struct, structs

from exchange.engine.messages import commands, events
from surveillance import detectors
from surveillance.findings import Kind
from surveillance.limits import MAX_KIND_LENGTH
from surveillance.watching import streaks
from surveillance.watching.class_state import ClassState
from surveillance.watching.detector import JournalDetector, TableDetector
from surveillance.watching.threshold import Threshold

Listener = Callable[[Any, Any], None]

#: The follower does not decode `bbo` events, which are most of the journal.
HEARD: list[type] = [*commands.ALL, *(each for each in events.ALL if each is not events.Bbo)]


class Catalogue:
    def __init__(self, module_names: Iterable[str]) -> None:
        modules = [import_module(name) for name in module_names]
        kinds = dict.fromkeys(each for module in modules for each in vars(module).values() if isinstance(each, Kind))
        classes = [
            each
            for module in modules
            for each in vars(module).values()
            if isinstance(each, type) and each.__module__ == module.__name__
        ]

        self.kinds = {kind.name: kind for kind in kinds}
        self.streak_kinds = {kind.name: kind for kind in kinds if isinstance(kind, streaks.StreakKind)}
        self.journal_detectors = [each for each in classes if issubclass(each, JournalDetector)]
        self.table_detectors = [each for each in classes if issubclass(each, TableDetector)]
        self.state_of = _annotated(classes, "state")
        self.thresholds_of = _annotated(classes, "thresholds")
        declared: list[type[Struct]] = [*self.thresholds_of.values(), streaks.Thresholds]
        threshold_structs = dict.fromkeys(declared)  # Two detectors in a module may share one.
        self.thresholds: dict[str, Threshold] = {
            name: hint.__metadata__[0]
            for struct in threshold_structs
            for name, hint in get_type_hints(struct, include_extras=True).items()
        }
        self.defaults: dict[str, int] = {
            name: value for struct in threshold_structs for name, value in structs.asdict(struct()).items()
        }
        self.listeners = _listeners(self.journal_detectors)

        if too_long := [name for name in self.kinds if len(name) > MAX_KIND_LENGTH]:
            raise ImproperlyConfigured(f"The kind of alert `{too_long[0]}` is over {MAX_KIND_LENGTH} characters long.")
        _require_distinct("kind of alert", [kind.name for kind in kinds])
        _require_distinct("threshold", _stored_names(threshold_structs))
        _require_distinct("field of state", _stored_names([ClassState, *self.state_of.values()]))


@cache
def catalogue() -> Catalogue:
    """Built at first use, because detectors import models and the models ask for the kinds of alert."""
    return Catalogue(detectors.MODULES)


def _annotated(classes: list[type], attribute: str) -> dict[type, type[Struct]]:
    """The detectors that declare this attribute, each with the attribute's type."""
    hints = {each: get_type_hints(each) for each in classes if issubclass(each, JournalDetector | TableDetector)}
    return {detector: declared[attribute] for detector, declared in hints.items() if attribute in declared}


def _listeners(classes: list[type[JournalDetector]]) -> dict[type, list[tuple[type[JournalDetector], Listener]]]:
    """For each type of command and event, the methods that listen to it."""
    found = defaultdict(list)
    for detector in classes:
        for method in vars(detector).values():
            if getattr(method, "listens", False):
                for message_type in _heard_by(method):
                    found[message_type].append((detector, method))
    return dict(found)


def _heard_by(method: Listener) -> list[type]:
    wanted = [hint for name, hint in get_type_hints(method).items() if name != "return"]
    heard = [each for each in HEARD if wanted and issubclass(each, wanted[-1])]
    if not heard:
        raise ImproperlyConfigured(f"{method.__qualname__} must take a command, or an event other than `bbo`.")
    return heard


def _stored_names(declared: Iterable[type[Struct]]) -> list[str]:
    return [field.encode_name for struct in declared for field in structs.fields(struct)]


def _require_distinct(what: str, names: list[str]) -> None:
    """They are stored side by side, by name."""
    for name, uses in Counter(names).items():
        if uses > 1:
            raise ImproperlyConfigured(f"More than one {what} in surveillance is named `{name}`.")
