"""Who has stopped quoting: short of the duty of Rule 1014(b)(ii)(D), tripped by a risk limit, or killed."""

from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Case, Q, QuerySet, TextChoices, Value, When
from django_filters import CharFilter, ChoiceFilter, FilterSet

from exchange.journal.models import ParticipantStatus
from exchange.listings.picker import ClassPicker


class Standing(TextChoices):
    """A participant has, in each class, the first of these that is true."""

    KILLED = "killed", "Killed"
    TRIPPED = "tripped", "Tripped"
    SHORT = "short", "Short"
    MET = "met", "Met"
    NOT_DUE = "not_due", "Not due"


STOPPED = (Standing.KILLED, Standing.TRIPPED, Standing.SHORT)

_STOPPED_ROWS = "journal_participantstatus WHERE killed OR tripped <> '' OR NOT met"
_ROOTS = f"SELECT coalesce(string_agg(root, ' '), '') FROM (SELECT DISTINCT root FROM {_STOPPED_ROWS}) AS roots"
_BY_PARTICIPANT = f"""
    SELECT participant, coalesce((SELECT name FROM accounts_participant WHERE code = participant), ''),
        count(*) AS classes, count(*) FILTER (WHERE killed), count(*) FILTER (WHERE NOT killed AND tripped <> ''),
        count(*) FILTER (WHERE NOT killed AND tripped = '')
    FROM {_STOPPED_ROWS} GROUP BY participant ORDER BY classes DESC, participant
"""


class Stopped(NamedTuple):
    """A participant, and the number of classes in which it has stopped: in all, and for each cause."""

    participant: str
    name: str
    classes: int
    killed: int
    tripped: int
    short: int


def has_stopped(status: ParticipantStatus) -> bool:
    return status.killed or bool(status.tripped) or status.met is False


def by_participant() -> list[Stopped]:
    """Those that have stopped in the most classes come first."""
    with connection.cursor() as cursor:
        cursor.execute(_BY_PARTICIPANT)
        return [Stopped(*row) for row in cursor.fetchall()]


def roots_with_someone_stopped() -> str:
    with connection.cursor() as cursor:
        cursor.execute(_ROOTS)
        return str(cursor.fetchone()[0])


def standings() -> QuerySet[ParticipantStatus]:
    tests = [Q(killed=True), ~Q(tripped=""), Q(met=False), Q(met=True), Q(met=None)]
    named = Case(*(When(test, then=Value(standing)) for test, standing in zip(tests, Standing.values, strict=True)))
    worst_first = Case(*(When(test, then=rank) for rank, test in enumerate(tests)))
    return ParticipantStatus.objects.annotate(standing=named).order_by(worst_first, "participant", "root")


class StandingFilter(FilterSet):  # type: ignore[misc]
    standing = ChoiceFilter(label="Standing", choices=[("stopped", "Stopped"), *Standing.choices], method="by_standing")
    participant = CharFilter(label="Participant", lookup_expr="iexact")

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        of_class = CharFilter("root", "iexact", label="Class", widget=ClassPicker(single=True))
        return {**super().get_filters(), "class": of_class}

    def by_standing(self, rows: QuerySet[ParticipantStatus], name: str, value: str) -> QuerySet[ParticipantStatus]:
        return rows.filter(Q(standing__in=STOPPED if value == "stopped" else [value]))
