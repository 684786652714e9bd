"""Reading the register and the roster."""

from datetime import date
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.accounts.access import STAFF
from exchange.accounts.models import Participant, User
from exchange.listings.models import OptionClass
from membership import access
from membership.models import (
    Application,
    Assignment,
    Capacity,
    Ground,
    Program,
    RequestedClass,
    SignOff,
    Solicitation,
    Suspension,
)


def live_assignments() -> QuerySet[Assignment]:
    """The assignments that are in effect and not suspended."""
    active = Assignment.objects.filter(state=Assignment.State.ACTIVE)
    return active.select_related("participant__firm", "option_class")


def rot_assignments() -> QuerySet[Assignment]:
    """Non-SQT ROTs' assignments that have not ended, suspended ones among them."""
    held = Assignment.objects.filter(role=Capacity.ROT).exclude(state=Assignment.State.ENDED)
    return held.select_related("participant__firm", "option_class")


def affiliate_suspensions() -> QuerySet[Suspension]:
    """The suspensions made because of an affiliation, of assignments that had already begun."""
    begun = Suspension.objects.filter(ground=Ground.AFFILIATION, assignment__effective_on__lte=F("since"))
    return begun.select_related("assignment__participant", "assignment__option_class")


def roster(day: date, among: QuerySet[Assignment] | None = None) -> QuerySet[Assignment]:
    """Who is assigned where at the end of a day, past or to come. Each row says whether it is `suspended` then."""
    suspensions = Suspension.objects.filter(assignment=OuterRef("pk"), since__lte=day).exclude(lifted_on__lte=day)
    held = Assignment.objects.all() if among is None else among
    return (
        held.filter(Q(ends_on=None) | Q(ends_on__gt=day), effective_on__lte=day)
        .annotate(suspended=Exists(suspensions))
        .select_related("participant__firm", "option_class")
        .order_by("option_class__root", "participant__code")
    )


def unattested_rsqts() -> QuerySet[Participant]:
    """RSQTs that are quoting with no attestation of information barriers on file (Rule 1014, Commentary .06)."""
    assigned = live_assignments().filter(role=Capacity.RSQT).values("participant")
    return Participant.objects.filter(pk__in=assigned, standing__barriers_attested_at=None).select_related("firm")


def with_class_counts(applications: QuerySet[Application]) -> QuerySet[Application]:
    """Adds `class_count`, by a subquery so that only the rows on the page are counted."""
    requested = RequestedClass.objects.filter(application=OuterRef("pk")).values("application")
    return applications.annotate(class_count=Coalesce(Subquery(requested.annotate(n=Count("pk")).values("n")), 0))


def with_particulars(participants: QuerySet[Participant]) -> QuerySet[Participant]:
    related = participants.select_related("firm", "permit", "standing", "check_in__crowd_area")
    return related.prefetch_related("approvals", "presences__crowd_area")


def holdings(among: QuerySet[Assignment]) -> list[Any]:
    """Each `participant`'s `roots` by `state`, but for ended, and by `ends_on`. The exceptions come first."""
    held = among.exclude(state=Assignment.State.ENDED).values("participant", "state", "ends_on")
    return list(held.annotate(roots=ArrayAgg("option_class__root")).order_by("-state", "ends_on"))


def solicitations() -> QuerySet[Solicitation]:
    """With their `roots` already read."""
    named = Solicitation.classes.through.objects.filter(solicitation=OuterRef("pk"))
    roots = named.order_by("optionclass__root").values("optionclass__root")
    return Solicitation.objects.annotate(roots=ArraySubquery(roots))  # type: ignore[no-redef]


def pending_classes(application: Application) -> list[OptionClass]:
    return list(still_asked_for(application).only("root", "streaming", "crowd_area"))


def still_asked_for(application: Application) -> QuerySet[OptionClass]:
    pending = application.requested.filter(outcome=RequestedClass.Outcome.PENDING).values("option_class")
    return OptionClass.objects.filter(pk__in=pending).order_by("root")


def sign_offs(application: Application) -> dict[str, SignOff]:
    """The application's verification and certification that are not void, by kind."""
    return {each.kind: each for each in application.sign_offs.filter(void=False).select_related("by")}


def is_designee(user: User) -> bool:
    return Program.objects.filter(designee=user).exists()


def class_groups(user: User) -> list[tuple[str, str]]:
    """For the class picker: each specialist's classes for the staff, and a member's own."""
    held = access.assignments(user).filter(state=Assignment.State.ACTIVE)
    if user.has_role(*STAFF):
        held = held.filter(role=Capacity.SPECIALIST)
    rows = held.order_by("participant__code", "option_class__root").values_list(
        "participant__code", "role", "option_class__root"
    )
    return [(f"{Capacity(role).label} {code}'s classes", root) for code, role, root in rows]
