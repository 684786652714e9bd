"""Lists of many classes, read from their stored status. Nothing here asks the engine."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BigIntegerField, Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, Value, When

from exchange.accounts.models import AuditEntry, Participant, User
from exchange.engine.rules.day import ENGAGE_PERCENT
from exchange.floor import access, kinds
from exchange.floor.models import FloorRequest
from exchange.journal.models import ClassStatus, Order, ParticipantStatus
from exchange.listings.models import OptionClass
from exchange.trading.access import own_code

State = ClassStatus.State
#: What can set a post apart from the others.
AT_A_POST = {"queued": Q(manual_orders__gt=0), "disengaged": Q(disengaged=True), "restricted": Q(restricted=True)}


@dataclass
class Tally:
    classes: int = 0
    series: int = 0


@dataclass
class OpeningTotals:
    series: int = 0
    open: int = 0
    customer_contracts: int = 0
    classes_in: Counter[str] = field(default_factory=Counter)
    reasons: defaultdict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))


class Offer(NamedTuple):
    """The button beside a class or a series that starts a request for it."""

    kind: str
    text: str


def openings(user: User) -> QuerySet[ClassStatus]:
    """The classes that `user` watches, by the customer contracts waiting and then by the series stuck."""
    return access.watched(user).order_by("-customer_contracts", "-stuck", "-halted", "-pre_open", "root")


def monitor(user: User) -> QuerySet[ClassStatus]:
    """`openings`, each with its `name`."""
    rows: QuerySet[ClassStatus] = openings(user).annotate(name=_listed("name"))
    return rows


def waiting_requests(roots: Collection[str]) -> dict[str, int]:
    """The oldest request that is waiting in each of these classes."""
    waiting = FloorRequest.objects.covering(roots).filter(status=FloorRequest.Status.PENDING).order_by("-id")
    rows = waiting.values_list("pk", "option_class__root", "classes", "left_alone")
    return {root: pk for pk, only, many, left_alone in rows for root in many or [only] if root not in left_alone}


def held_up(user: User) -> QuerySet[ClassStatus]:
    return openings(user).filter(state__in=(State.HALTED, State.STUCK))


def opening_totals(user: User) -> OpeningTotals:
    """One query: classes that stand alike are added up by the database."""
    sums = [Count("root"), Sum("series"), Sum("open"), Sum("customer_contracts")]
    alike = access.watched(user).order_by().values_list("state", "reasons").annotate(*sums)
    totals = OpeningTotals()
    for state, reasons, classes, series, opened, contracts in alike:
        totals.series += series
        totals.open += opened
        totals.customer_contracts += contracts
        totals.classes_in[state] += classes
        for reason, count in reasons.items():
            totals.reasons[reason].classes += classes
            totals.reasons[reason].series += count * classes
    return totals


def class_offer(user: User, status: ClassStatus) -> Offer | None:
    for kind in kinds.KINDS.values():
        if (text := kind.class_button(status)) and access.may_ask(user, kind, status):
            return Offer(kind.code, text)
    return None


def may_engage(user: User, status: ClassStatus) -> bool:
    """Only an index can have opened in part."""
    is_ready = status.day_started and status.triggered_ms is None and ENGAGE_PERCENT <= status.underlying_percent < 100
    return is_ready and access.is_specialist(user, status)


def posts(user: User) -> QuerySet[ClassStatus]:
    """Those with a manual queue first, oldest first; then the disengaged, and then the restricted."""
    order = (F("manual_since_ms").asc(nulls_last=True), "-disengaged", "-restricted", "streaming", "root")
    return _with_crowd(access.watched(user)).order_by(*order)


def post_totals(user: User) -> dict[str, int]:
    counts = {f"{name}_classes": Count("root", filter=test) for name, test in AT_A_POST.items()}
    return access.watched(user).aggregate(classes=Count("root"), **counts)


def orders_queued(user: User) -> int:
    return int(access.watched(user).aggregate(orders=Sum("manual_orders", default=0))["orders"])


def stops_elected(user: User) -> int:
    return int(access.watched(user).aggregate(orders=Sum("elected_orders", default=0))["orders"])


def queued_orders(user: User) -> QuerySet[Order]:
    """As `access.manual_orders`, without a look at the booked orders of classes that have no queue."""
    return access.manual_orders(user).filter(root__in=ClassStatus.objects.filter(AT_A_POST["queued"]).values("root"))


def handled_lately(user: User) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(
        action__startswith="manual_order.", subject_name__in=access.watched(user).values("root")
    )


def crowds(participant: Participant) -> QuerySet[ClassStatus]:
    """Where it can record a trade: a broker anywhere, a market maker where it stands. Open classes come first."""
    classes = ClassStatus.objects.all()
    if participant.kind != Participant.Kind.BROKER:
        classes = classes.filter(Exists(_in_crowd().filter(participant=participant.code)))
    return _with_crowd(classes).order_by(Case(When(open=0, then=1), default=0), "root")


def own_posts(user: User) -> QuerySet[ClassStatus]:
    """A market maker's classes, with its `role` and `location` there. The disengaged lead, and then the unopened.

    A visitor may not see the opening book, so the orders in it do not decide its order either.
    """
    own = ParticipantStatus.objects.filter(participant=own_code(user) or "")
    here = own.filter(root=OuterRef("root"))
    classes: QuerySet[ClassStatus] = ClassStatus.objects.filter(root__in=own.values("root")).annotate(
        name=_listed("name"),
        **{name: Subquery(here.values(name)) for name in ("role", "location", "visiting", "on_wheel")},
    )
    waiting = Case(When(visiting=False, then="customer_contracts"), default=Value(0, BigIntegerField()))
    return classes.order_by("-disengaged", waiting.desc(), "-stuck", "streaming", "root")


def _with_crowd(classes: QuerySet[ClassStatus]) -> QuerySet[ClassStatus]:
    described: QuerySet[ClassStatus] = classes.annotate(
        name=_listed("name"), crowd=ArraySubquery(_in_crowd().values("participant"))
    )
    return described


def _in_crowd() -> QuerySet[ParticipantStatus]:
    return ParticipantStatus.objects.filter(root=OuterRef("root"), location="crowd")


def _listed(name: str) -> Subquery:
    return Subquery(OptionClass.objects.filter(root=OuterRef("root")).order_by().values(name))
