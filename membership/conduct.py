"""An applicant's earlier conduct, in sentences: what the register knows, and what the apps above it have measured."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from django.db.models import Count

from exchange.accounts.models import Firm, User
from exchange.console import formats, sets
from membership.models import Application, Assignment, Ground, Suspension


@dataclass(frozen=True)
class Fact:
    text: str
    adverse: bool = True


Source = Callable[[User, Firm], Iterable[Fact]]
_sources: list[Source] = []


def register(source: Source) -> None:
    """Add what an app knows of a firm that has held assignments. It gives only what the user may read."""
    _sources.append(source)


def of(user: User, application: Application) -> list[Fact]:
    firm = application.participant.firm
    denied = Application.objects.filter(participant__firm=firm, stage=Application.Stage.DENIED)
    facts = [Fact(f"{each} was denied on {formats.day(each.stage_since)}.") for each in denied]
    if not Assignment.objects.filter(participant__firm=firm).exists():
        return [*facts, Fact("The firm has never held an assignment here.", adverse=False)]
    facts += [*_suspensions(firm), *(fact for source in _sources for fact in source(user, firm))]
    return facts or [Fact("Nothing is recorded against the firm.", adverse=False)]


def _suspensions(firm: Firm) -> Iterator[Fact]:
    suspensions = Suspension.objects.filter(assignment__participant__firm=firm)
    for since, ground, count in suspensions.values_list("since", "ground").annotate(Count("pk")).order_by("since"):
        yield Fact(f"Suspended in {sets.counted(count)} on {formats.day(since)}: {Ground(ground).label}.")
