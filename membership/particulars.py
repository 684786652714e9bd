"""What the checklist and the pack read about applications. Each kind of fact is read once, for all of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from django.db.models import Count

from exchange.accounts.models import User
from membership import conflicts, eligibility, findings
from membership.models import (
    Application,
    Approval,
    Assignment,
    BoardAction,
    Finding,
    Permit,
    Question,
    RequestedClass,
    SignOff,
)

T = TypeVar("T")


class Particulars:
    """Pass the applications with `participant__firm` read. Keys are their ids, unless it says otherwise."""

    def __init__(self, applications: Sequence[Application], member: User | None = None) -> None:
        self.applications, self.member = applications, member
        self._participants = [each.participant_id for each in applications]

    @cached_property
    def roots(self) -> dict[int, list[str]]:
        """The classes still asked for."""
        asked = RequestedClass.objects.filter(application__in=self.applications, outcome=RequestedClass.Outcome.PENDING)
        return _grouped(asked.order_by("option_class__root").values_list("application", "option_class__root"))

    @cached_property
    def barred(self) -> dict[int, list[conflicts.Conflict]]:
        return defaultdict(list, conflicts.among(self.applications))

    @cached_property
    def findings_in_play(self) -> dict[int, list[Finding]]:
        return findings.in_play(self.applications, self.member)

    @cached_property
    def unanswered(self) -> dict[int, list[str]]:
        asked = Question.objects.filter(application__in=self.applications, answered_at=None)
        return _grouped(asked.values_list("application", "text"))

    @cached_property
    def sign_offs(self) -> dict[tuple[int, str], SignOff]:
        """By application and kind."""
        signed = SignOff.objects.filter(application__in=self.applications, void=False).select_related("by")
        return {(each.application_id, each.kind): each for each in signed}

    @cached_property
    def permits(self) -> dict[int, bool]:
        """By participant: whether its permit is in good standing."""
        return dict(
            Permit.objects.filter(participant__in=self._participants).values_list("participant", "good_standing")
        )

    def approval(self, application: Application) -> Approval | None:
        return self._approvals.get((application.participant_id, application.capacity))

    def cap(self, application: Application) -> eligibility.Cap | None:
        approval = self.approval(application)
        limits = self._board_limits[application.participant_id]
        return eligibility.tightest_cap(approval.class_cap if approval else None, limits)

    def classes_held(self, application: Application, *roles: str) -> int:
        return sum(self._held[application.participant_id, role] for role in roles)

    @cached_property
    def _approvals(self) -> dict[tuple[int, str], Approval]:
        current = Approval.objects.filter(participant__in=self._participants, ended_on=None)
        return {(each.participant_id, each.capacity): each for each in current}

    @cached_property
    def _board_limits(self) -> dict[int, list[int | None]]:
        actions = BoardAction.objects.filter(application__participant__in=self._participants, in_force=True)
        return _grouped(actions.values_list("application__participant", "class_limit"))

    @cached_property
    def _held(self) -> Counter[tuple[int, str]]:
        held = Assignment.objects.filter(participant__in=self._participants).exclude(state=Assignment.State.ENDED)
        counts = held.order_by().values_list("participant", "role").annotate(Count("pk"))
        return Counter({(participant, role): count for participant, role, count in counts})


def _grouped(pairs: Iterable[tuple[int, T]]) -> dict[int, list[T]]:
    found = defaultdict(list)
    for key, value in pairs:
        found[key].append(value)
    return found
