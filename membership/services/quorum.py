"""Warning that a tie would leave an application without a quorum, and telling the Board when recusals have."""

from collections.abc import Callable, Iterable, Sequence

from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from exchange.accounts import affiliations, inbox
from exchange.accounts.models import Firm, Role, User
from exchange.console import live
from membership import access, conflicts, voting
from membership.models import Application, Program, Step
from membership.services.common import TOPIC, membership_lock, record, some_of

LOST, RESTORED = "no_quorum", "quorum_restored"


def reported() -> QuerySet[Application]:
    """The pending applications for which the Board has been asked for an alternate, and is still needed."""
    last = Step.objects.filter(application=OuterRef("pk"), action__in=(LOST, RESTORED)).order_by("-pk")
    pending = Application.objects.filter(stage__in=Application.PENDING)
    return pending.annotate(quorum_news=Subquery(last.values("action")[:1])).filter(quorum_news=LOST)


def report(applications: Iterable[Application]) -> None:
    """Put each loss or return of a quorum on record, once. Call inside `membership_lock()`."""
    pending = [each for each in applications if each.stage in Application.PENDING]
    seats, program = voting.members_of(pending), Program.current()
    known = set(reported().filter(pk__in=list(seats)).values_list("pk", flat=True))
    for application in pending:
        tally = voting.tally(seats[application.pk], program)
        lost = tally.inquorate and any(each.recused for each in seats[application.pk])
        if lost == (application.pk in known):
            continue
        live.changed(TOPIC)
        if not lost:
            record(None, application, RESTORED, "The committee has a quorum again", internal=True)
            continue
        why = f"Recusals leave {tally.sitting} able to sit, and the quorum is {program.quorum}."
        record(None, application, LOST, "The committee has no quorum, and the Board has been told", why, internal=True)
        inbox.notify(
            [member for member in inbox.with_role(Role.BOARD) if not access.is_recused(member, application)],
            f"No quorum on {application} from {application.participant.name}: name an alternate",
            why,
            reverse("membership:name_alternate", args=[application.pk]),
            email=True,
        )


def report_all() -> None:
    """Catch what a new tie or affiliation, or a change of members or of the quorum, has done."""
    with membership_lock(announce=False):
        report(Application.objects.filter(stage__in=Application.PENDING).select_related("participant__firm"))


def warning_of_ties(person: User, firms: Sequence[Firm]) -> str:
    graph = affiliations.Graph()
    family = {each.pk for firm in firms for each in graph.chains_from(firm)}
    return _warning(family, lambda member: member == person)


def warning_of_affiliation(firm: Firm, other: Firm) -> str:
    """It ties whoever is tied to either family to both."""
    family = conflicts.family_of(firm) | conflicts.family_of(other)
    return _warning(family, lambda member: any(each.pk in family for each in affiliations.tied_firms(member)))


def _warning(family: set[int], tied: Callable[[User], bool]) -> str:
    """What recusing the `tied` would do to these firms' applications. It is empty if none would lose its quorum."""
    pending = Application.objects.filter(stage__in=Application.PENDING, participant__firm__in=family)
    applications = list(pending.select_related("participant__firm"))
    seats, quorum = voting.members_of(applications), Program.current().quorum
    lost = []
    for application in applications:
        sitting = [each.member for each in seats[application.pk] if not each.recused]
        if (left := sum(not tied(member) for member in sitting)) < quorum <= len(sitting):
            lost.append(f"{application} ({application.participant.code}, {left} able to sit)")
    if not lost:
        return ""
    return (
        f"This leaves no quorum of {quorum} on {some_of(lost)}. The Board is told, and the committee cannot decide "
        "until the Board names an alternate."
    )
