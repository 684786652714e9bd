"""The applications, questions and transfers that are waiting for each person."""

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.accounts import affiliations
from exchange.accounts.models import Role, User
from exchange.listings.models import OptionClass
from membership import access, selectors
from membership.models import Application, Finding, Motion, Question, Recusal, RequestedClass, Transfer, Vote
from membership.services.workflow import HANDLED_BY

Stage = Application.Stage


def stages_for(user: User) -> list[str]:
    stages = [stage for stage, role in HANDLED_BY.items() if user.has_role(role)]
    return [*stages, Stage.COMMITTEE, Stage.DEFERRED] if user.has_role(Role.BOARD) else stages


def queue(user: User) -> QuerySet[Application]:
    """The applications in the queue, oldest first, with how far the committee has got on each."""
    at_stage = Q(stage__in=stages_for(user))
    if selectors.is_designee(user):
        at_stage |= Q(stage=Stage.COMMITTEE, for_status=False)
    here = OuterRef("pk")
    votes = Vote.objects.filter(motion__application=here, motion__state=Motion.State.OPEN)
    findings = Finding.objects.filter(application=here, void=False)
    return (
        selectors.with_class_counts(access.applications(user).filter(at_stage))
        .annotate(
            votes=Coalesce(Subquery(votes.order_by().values("motion").annotate(n=Count("pk")).values("n")), 0),
            judged=Coalesce(Subquery(findings.order_by().values("application").annotate(n=Count("pk")).values("n")), 0),
            voted=Exists(votes.filter(member=user)),
            recused=Exists(Application.objects.filter(_recused(user), pk=here)),
            unanswered=Exists(Question.objects.filter(application=here, answered_at=None)),
        )
        .order_by("submitted_at", "pk")
    )


def _recused(user: User) -> Q:
    aside = Q(pk__in=Recusal.objects.filter(member=user).values("application"))
    if tied := affiliations.tied_firms(user):
        graph = affiliations.Graph()
        return aside | Q(participant__firm__in={firm for each in tied for firm in graph.chains_from(each)})
    return aside


def waiting_for(user: User) -> QuerySet[Application]:
    """The applications on which this person can still act."""
    stages = [stage for stage, role in HANDLED_BY.items() if user.has_role(role)]
    voted = Vote.objects.filter(member=user, motion__state=Motion.State.OPEN).values("motion__application")
    return Application.objects.filter(stage__in=stages).exclude(pk__in=voted).exclude(_recused(user))


def count_waiting(user: User) -> int:
    return waiting_for(user).count()


def count_questions(user: User) -> int:
    own = Q(application__participant__in=access.own_participants(user), application__stage__in=Application.PENDING)
    return Question.objects.filter(own, answered_at=None).count()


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
