"""Every class at a glance: the totals, the tiles, and the classes that need someone."""

from typing import Any

from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from exchange.journal.models import ClassStatus, ParticipantStatus
from exchange.listings.models import OptionClass
from floorbook.overview import quoting

State = ClassStatus.State

# These run every second for each viewer. The ORM would take longer to write them than PostgreSQL to answer.
_TOTALS = """
    SELECT state, count(*), sum(series), sum(closed), sum(stuck), sum(halted), sum(open), sum(customer_contracts),
        count(*) FILTER (WHERE manual_orders > 0), sum(manual_orders), min(manual_since_ms)
    FROM journal_classstatus GROUP BY state
"""
_TILES = """
    SELECT coalesce(string_agg(root, ' '), ''), coalesce(string_agg(left(state, 1), ''), ''),
        coalesce(string_agg(root, ' ') FILTER (WHERE manual_orders > 0), '')
    FROM (SELECT root, state, manual_orders FROM journal_classstatus ORDER BY root) AS in_order
"""
_ATTENTION = """
    SELECT * FROM (
        SELECT *, row_number() OVER (PARTITION BY kind ORDER BY customer_contracts DESC, manual_since_ms, root) AS place
        FROM journal_classstatus,
            LATERAL (SELECT CASE state WHEN 'halted' THEN 0 WHEN 'stuck' THEN 1 ELSE 2 END) AS kinds (kind)
        WHERE kind < 2 OR manual_orders > 0 ORDER BY place, kind LIMIT %s
    ) AS chosen ORDER BY kind, place
"""


class Totals:
    """`classes` and `series` are counts by state, each with a `total`."""

    def __init__(self) -> None:
        self.classes = dict.fromkeys(["total", *State.values], 0)
        self.series = dict.fromkeys(["total", *State.values], 0)
        self.customer_contracts = self.queued_classes = self.manual_orders = self.needing_attention = 0
        queued_since_ms = []
        with connection.cursor() as cursor:
            cursor.execute(_TOTALS)
            found = cursor.fetchall()
        for state, classes, series, closed, stuck, halted, opened, contracts, queued, orders, since_ms in found:
            self.classes[state] = classes
            self.classes["total"] += classes
            counts = {"closed": closed, "stuck": stuck, "halted": halted, "open": opened}
            for name, count in {**counts, "waiting": series - sum(counts.values()), "total": series}.items():
                self.series[name] += count
            self.customer_contracts += int(contracts)
            self.queued_classes += queued
            self.needing_attention += classes if state in (State.HALTED, State.STUCK) else queued
            self.manual_orders += orders
            queued_since_ms += [since_ms] if since_ms else []
        self.manual_since_ms: int | None = min(queued_since_ms, default=None)


def tiles() -> dict[str, str]:
    """In a few bytes a class: the roots in order, each one's state by its initial, and the roots that carry a mark."""
    with connection.cursor() as cursor:
        cursor.execute(_TILES)
        roots, states, queued = cursor.fetchone()
    return {"roots": roots, "states": states, "queued": queued, "stopped": quoting.roots_with_someone_stopped()}


def statuses() -> QuerySet[ClassStatus]:
    name = OptionClass.objects.filter(root=OuterRef("root")).order_by().values("name")
    return ClassStatus.objects.annotate(name=Subquery(name))


def needing_attention(limit: int) -> list[ClassStatus]:
    """The halted, the stuck and the queued share the places. Of each, those where customers wait most come first."""
    return list(ClassStatus.objects.raw(_ATTENTION, [limit]))


def cards(shown: QuerySet[ClassStatus]) -> list[dict[str, Any]]:
    """What a large tile says, and a small one when it is pointed at."""
    by_root: dict[str, dict[str, Any]] = {each.root: {"status": each, "quoting": 0, "stopped": []} for each in shown}
    for each in ParticipantStatus.objects.filter(root__in=by_root):
        if quoting.has_stopped(each):
            by_root[each.root]["stopped"].append(each.participant)
        elif each.quotes:
            by_root[each.root]["quoting"] += 1
    return list(by_root.values())
