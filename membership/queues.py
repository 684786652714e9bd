"""The applications, questions and transfers that are waiting for each person."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery

from exchange.accounts.models import Role, User
from exchange.listings.models import OptionClass
from membership import access, findings, selectors, voting
from membership.models import (
    Alternate,
    Application,
    Motion,
    Program,
    Question,
    RequestedClass,
    Transfer,
    Vote,
)
from membership.services import quorum
from membership.services.workflow import HANDLED_BY

Stage = Application.Stage


def stages_for(user: User) -> list[str]:
    stages = [stage for stage, role in HANDLED_BY.items() if user.has_role(role)]
    return [*stages, Stage.COMMITTEE, Stage.DEFERRED] if user.has_role(Role.BOARD) else stages


def queue(user: User, stage: str | None = None) -> QuerySet[Application]:
    """The applications in this person's queue, oldest first; or, given a pending stage, all that are at it."""
    waiting = Q(stage__in=stages_for(user)) | Q(_alternate_on(user), stage=Stage.COMMITTEE)
    if selectors.is_designee(user):
        waiting |= Q(stage=Stage.COMMITTEE, for_status=False)
    if user.has_role(Role.BOARD):
        waiting |= Q(pk__in=quorum.reported().values("pk"))
    listed = access.applications(user).filter(Q(stage=stage) if stage in Application.PENDING else waiting)
    unanswered = Exists(Question.objects.filter(application=OuterRef("pk"), answered_at=None))
    return selectors.with_class_counts(listed).annotate(unanswered=unanswered).order_by("submitted_at", "pk")


def after(user: User, application: Application) -> Application | None:
    """The next in the queue's order, whether or not this one is still in it."""
    if (submitted := application.submitted_at) is None or not user.has_role(*access.REVIEWERS):
        return None
    return queue(user).filter(Q(submitted_at__gt=submitted) | Q(submitted_at=submitted, pk__gt=application.pk)).first()


@dataclass(frozen=True)
class Progress:
    """How far the committee has got on an application. All but `recused` is empty for one who may not know."""

    recused: bool
    seat: voting.Member | None = None
    tally: voting.Tally | None = None
    motion: str | None = None  # The open motion's outcome.
    own_findings: int = 0
    doubted: Sequence[int] = ()  # The factors that any member finds not demonstrated.


def progress(user: User, applications: Sequence[Application]) -> dict[int, Progress]:
    seats, program = voting.members_of(applications), Program.current()
    made = findings.standing_of(seats)
    recused = set(
        Application.objects.filter(access.recused_from(user), pk__in=list(seats)).values_list("pk", flat=True)
    )
    moved = Motion.objects.filter(application__in=list(seats), state=Motion.State.OPEN)
    outcomes, found = dict(moved.values_list("application", "outcome")), {}
    for pk, members in seats.items():
        seat = next((each for each in members if each.member == user), None)
        if pk in recused or not (seat or user.has_role(Role.BOARD)):
            found[pk] = Progress(pk in recused)
            continue
        own, doubted = sum(each.by == user for each in made[pk]), {each.factor for each in made[pk] if not each.met}
        found[pk] = Progress(False, seat, voting.tally(members, program), outcomes.get(pk), own, sorted(doubted))
    return found


def _alternate_on(user: User) -> Q:
    return Q(pk__in=Alternate.objects.filter(member=user).values("application"))


def waiting_for(user: User) -> QuerySet[Application]:
    """The applications on which this person can still act."""
    stages = [stage for stage, role in HANDLED_BY.items() if user.has_role(role)]
    voted = Vote.objects.filter(member=user, motion__state=Motion.State.OPEN).values("motion__application")
    waiting = Q(stage__in=stages) | Q(_alternate_on(user), stage=Stage.COMMITTEE)
    if user.has_role(Role.BOARD):
        waiting |= Q(pk__in=quorum.reported().values("pk"))
    return Application.objects.filter(waiting).exclude(pk__in=voted).exclude(access.recused_from(user))


def count_waiting(user: User) -> int:
    return waiting_for(user).count()


def count_for_applicant(user: User) -> int:
    """Its drafts, and its pending applications that have a question unanswered."""
    asked = Question.objects.filter(answered_at=None).values("application")
    waits = Q(stage=Application.Stage.DRAFT) | Q(stage__in=Application.PENDING, pk__in=asked)
    return Application.objects.filter(waits, participant__in=access.own_participants(user)).count()


def count_transfers(user: User) -> int:
    return Transfer.objects.filter(state=Transfer.State.REQUESTED).count()


def by_stage() -> dict[str, int]:
    pending = Application.objects.filter(stage__in=Application.PENDING).order_by()
    counts = dict(pending.values_list("stage").annotate(Count("pk")))
    return {stage.value: counts.get(stage, 0) for stage in Application.PENDING}


def _asked() -> QuerySet[RequestedClass]:
    return RequestedClass.objects.filter(application__stage__in=Application.PENDING, outcome="pending")


def contested_classes() -> QuerySet[OptionClass]:
    """The classes applied for, those with the most `applicants` first."""
    counts = _asked().filter(option_class=OuterRef("pk")).values("option_class").annotate(n=Count("pk")).values("n")
    classes = OptionClass.objects.filter(pk__in=_asked().values("option_class"))
    return classes.annotate(applicants=Subquery(counts)).order_by("-applicants", "root")


def applicants_for(user: User, option_class: OptionClass) -> QuerySet[Application]:
    asking = _asked().filter(option_class=option_class).values("application")
    return selectors.with_class_counts(access.applications(user).filter(pk__in=asking)).order_by("submitted_at", "pk")
