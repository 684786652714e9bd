"""A participant's default limits and its exceptions, and what a change to them would do."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exchange.accounts.models import Participant
from exchange.trading.risk_limits import LIMITS, Change, Values, changes

DIGEST_LENGTH = 16


@dataclass(frozen=True)
class Group:
    """The exceptions that have the same limits."""

    pk: int  # Of the first.
    roots: list[str]
    values: Values
    differences: tuple[Change, ...]  # From the default.

    @property
    def searched(self) -> str:
        return " ".join(self.roots)


@dataclass(frozen=True)
class Effect:
    """The classes in which the same limits change in the same way. With no `roots`, it is the default that changes."""

    roots: list[str]
    changes: tuple[Change, ...]

    @property
    def loosens(self) -> bool:
        return any(change.loosens for change in self.changes)


@dataclass(frozen=True)
class Plan:
    """A change that has not been made. Its keys are roots, or None for the default."""

    before: dict[str | None, Values]
    after: dict[str | None, Values]
    revision: str

    @property
    def roots(self) -> list[str]:
        return [root for root in self.after if root]

    @cached_property
    def effects(self) -> list[Effect]:
        """Those that protect less come first, and then the widest."""
        alike = defaultdict(list)
        merged: dict[tuple[Change, ...], list[str]] = defaultdict(list)
        for root, values in self.after.items():
            alike[self.before[root], values].append(root)
        for pair, roots in alike.items():
            merged[changes(*pair)] += filter(None, roots)
        found = [Effect(sorted(roots), changed) for changed, roots in merged.items() if changed]
        return sorted(found, key=lambda effect: (not effect.loosens, -len(effect.roots)))

    @property
    def loosens(self) -> bool:
        return any(effect.loosens for effect in self.effects)

    @property
    def fingerprint(self) -> str:
        return digest([self.revision, self.after])


class InForce:
    """Read in one query. Wherever `roots` is empty, the default is meant."""

    def __init__(self, participant: Participant) -> None:
        stored = list(participant.risk_limits.values_list("option_class__root", "pk", *Values._fields))
        self.pks: dict[str | None, int] = {row[0]: row[1] for row in stored}
        self.exceptions: dict[str, Values] = {row[0]: Values(*row[2:]) for row in stored if row[0]}
        self.default = next((Values(*row[2:]) for row in stored if not row[0]), Values())

    def among(self, roots: Sequence[str]) -> dict[str | None, Values]:
        return {root: self.exceptions.get(root, self.default) for root in sorted(roots)} or {None: self.default}

    def revision(self, roots: Sequence[str]) -> str:
        """It changes when, and only when, the limits in force there do."""
        return digest(self.among(roots))

    def tightest(self, roots: Sequence[str]) -> Values:
        """Each limit at its tightest among these classes, so that giving it to all of them loosens nothing."""
        found = set(self.among(roots).values())
        return Values(*(min(map(limit.of, found), key=limit.slack) for limit in LIMITS))

    def groups(self) -> list[Group]:
        """The largest first."""
        alike = defaultdict(list)
        for root, values in sorted(self.exceptions.items()):
            alike[values].append(root)
        found = [Group(self.pks[roots[0]], roots, each, changes(self.default, each)) for each, roots in alike.items()]
        return sorted(found, key=lambda group: -len(group.roots))

    def like(self, root: str) -> list[str]:
        """The classes of its group; only itself, if it has no exception."""
        own = self.exceptions.get(root)
        return sorted(other for other, values in self.exceptions.items() if values == own) or [root]

    def plan_change(self, roots: Sequence[str], values: Mapping[str, Any]) -> Plan:
        """A limit that `values` does not name stays as it is in each class."""
        before = self.among(roots)
        return Plan(before, {root: had._replace(**values) for root, had in before.items()}, self.revision(roots))

    def plan_removal(self, roots: Sequence[str]) -> Plan:
        """Classes go back to the default. Without the default, every limit is off."""
        before = self.among(roots)
        return Plan(before, dict.fromkeys(before, self.default if roots else Values()), self.revision(roots))


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:DIGEST_LENGTH]
