"""Reading the register and the roster."""

import re
from collections.abc import Iterable
from datetime import date

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.accounts.models import Participant, User
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership.models import Application, Assignment, Capacity, Program, RequestedClass, Suspension

MAX_SYMBOLS = 5_000
_SEPARATORS = re.compile(r"""[\s,;|"'\ufeff\u200b]+""")


def live_assignments() -> QuerySet[Assignment]:
    """Those that the engine honours now."""
    active = Assignment.objects.filter(state=Assignment.State.ACTIVE)
    return active.select_related("participant__firm", "option_class")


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


def suspended_ids() -> set[int]:
    return set(Assignment.objects.filter(state=Assignment.State.SUSPENDED).values_list("pk", flat=True))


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


def pending_classes(application: Application) -> list[OptionClass]:
    pending = application.requested.filter(outcome=RequestedClass.Outcome.PENDING).values("option_class")
    return list(OptionClass.objects.filter(pk__in=pending).order_by("root"))


def split_symbols(text: str) -> list[str]:
    """Symbols as people paste them: any case, between commas, spaces or lines, perhaps repeated."""
    return list(dict.fromkeys(word.upper() for word in _SEPARATORS.split(text) if word))


def look_up_classes(symbols: Iterable[str]) -> tuple[list[OptionClass], list[str]]:
    """The listed classes among these symbols, and the symbols that are unknown."""
    wanted = list(dict.fromkeys(symbol.strip().upper() for symbol in symbols))
    if len(wanted) > MAX_SYMBOLS:
        raise Refusal("too_many", f"Give at most {MAX_SYMBOLS:,} symbols.", field="classes")
    found = list(OptionClass.objects.filter(root__in=[each for each in wanted if "\0" not in each]).order_by("root"))
    known = {option_class.root for option_class in found}
    return found, [symbol[:24] for symbol in wanted if symbol not in known]


def classes_named(symbols: Iterable[str]) -> list[OptionClass]:
    found, unknown = look_up_classes(symbols)
    if unknown:
        raise Refusal("unknown_class", f"Not listed on this exchange: {', '.join(unknown)}.", field="classes")
    return found


def is_designee(user: User) -> bool:
    return Program.objects.filter(designee=user).exists()
