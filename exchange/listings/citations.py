"""A circular may cite a study. The studies app provides them, and a circular keeps what members may read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypedDict

from exchange.console import sets
from exchange.listings import bounds

MAX_STUDY_ID = 2**31 - 1
CAVEAT = (
    "A study replays the orders and quotes that were really sent. Under other rules participants would have behaved "
    "differently, so it is no forecast."
)


class Citation(TypedDict):
    """Every member reads this, so it names no participant and gives no figure of a firm or of a role."""

    scope: str
    tried: list[str]
    findings: list[str]
    caveat: str
    differences: list[str]


@dataclass(frozen=True)
class FinishedStudy:
    title: str
    params: dict[str, Any]
    roots: list[str]
    scope: str
    findings: list[str]

    def citation(self, params: dict[str, Any], classes: Iterable[Any]) -> Citation:
        """For a circular that sets these parameters in these classes."""
        tried = [
            f"{each.label}: {each.show(self.params[name])}"
            for name, each in bounds.PARAMETERS.items()
            if name in self.params
        ]
        differences = self._differences(params, set(sets.roots_of(classes)))
        return Citation(scope=self.scope, tried=tried, findings=self.findings, caveat=CAVEAT, differences=differences)

    def _differences(self, params: dict[str, Any], roots: set[str]) -> list[str]:
        found = []
        for name, each in bounds.PARAMETERS.items():
            if params.get(name) != self.params.get(name):
                study = f"tried {each.show(self.params[name])}" if name in self.params else "did not change it"
                circular = f"sets {each.show(params[name])}" if name in params else "does not change it"
                ending = "which only a rule filing can change" if each.fixed else f"and the circular {circular}"
                found.append(f"{each.label}: the study {study}, {ending}.")
        if untried := roots.difference(self.roots):
            found.append(f"The study did not cover {sets.brief(untried)}.")
        if left_out := set(self.roots) - roots:
            found.append(f"The study also covered {sets.brief(left_out)}, which the circular does not name.")
        return found


@dataclass(frozen=True)
class Studies:
    #: Raises a Refusal unless the study has finished. In a transaction, it keeps the study from being deleted.
    finished: Callable[[int], FinishedStudy]
    #: The id and name of each recent study that has finished.
    recent: Callable[[], list[tuple[int, str]]]


_providers: list[Studies] = []


def provide(studies: Studies) -> None:
    _providers[:] = [studies]


def finished_study(study_id: int) -> FinishedStudy:
    return _providers[0].finished(study_id)


def recent_studies() -> list[tuple[int, str]]:
    return _providers[0].recent()
