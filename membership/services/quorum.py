"""Telling the Board when recusals leave an application without a quorum."""

from collections.abc import Iterable

from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.models import Role
from exchange.console import live
from membership import access, voting
from membership.models import Application, Program, Step
from membership.services.common import TOPIC, membership_lock, record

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
