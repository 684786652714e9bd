"""Groups of alerts as the lists and the API show them: each row sums up its members, in the list's one query."""

from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg, StringAgg
from django.db.models import Aggregate, Count, Exists, Max, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import JSONObject

from exchange.accounts.models import User
from surveillance.models import Alert, AlertGroup, Note

MAX_STEPS_SHOWN = 30


def having(members: QuerySet[Alert]) -> Exists:
    return Exists(members.filter(group=OuterRef("pk")))


def summed(members: QuerySet[Alert]) -> QuerySet[Any]:
    """The groups of these alerts. Each has these figures, of those among its alerts alone:

    `alert_count`, `class_count`, `began_at`, `newest` (the highest number), `worst` (its `id`, `class` and `summary`),
    and `tally`: the count in each status, `ongoing`, and the analysts who have taken any (`owners`).
    """
    own = members.filter(group=OuterRef("pk")).order_by()

    def over_members(figure: Aggregate | JSONObject) -> Subquery:
        return Subquery(own.values("group").annotate(figure=figure).values("figure"))

    tally = JSONObject(
        **{status: Count("pk", filter=Q(status=status)) for status in Alert.Status.values},
        ongoing=Count("pk", filter=Q(ongoing=True)),
        owners=StringAgg("owner__username", ", ", distinct=True, filter=Q(status=Alert.Status.TAKEN)),
    )
    worst = JSONObject(id="pk", summary="summary", **{"class": "root"})
    return (
        AlertGroup.objects.filter(pk__in=members.values("group"))
        .select_related("firm")
        .alias(summaries=over_members(StringAgg("summary", " ")))
        .annotate(
            alert_count=over_members(Count("pk")),
            class_count=over_members(Count("root", distinct=True, filter=~Q(root=""))),
            began_at=over_members(Min("began_at")),
            newest=over_members(Max("pk")),
            tally=over_members(tally),
            worst=Subquery(own.order_by(*Alert.WORST_FIRST).values(row=worst)[:1]),
        )
    )


def waiting() -> QuerySet[Any]:
    """The queue. A row stands for those of its group's alerts that still wait."""
    return summed(Alert.objects.filter(status__in=Alert.WAITING))


def every() -> QuerySet[Any]:
    return summed(Alert.objects.all())


def count_new() -> int:
    return Alert.objects.filter(status=Alert.Status.NEW).values("group").distinct().count()


def status_of(row: Any) -> Alert.Status:
    """That of the alert which has got least far."""
    return next(status for status in Alert.Status if row.tally[status])


def timeline(group: AlertGroup) -> list[dict[str, Any]]:
    """The latest steps, oldest first. One that was taken on many alerts at once is one line, with their classes."""
    steps = Note.objects.filter(alert__group=group).values("at", "action", "text", "author")
    latest = steps.annotate(classes=ArrayAgg("alert__root"), first=Min("pk")).order_by("-first")[:MAX_STEPS_SHOWN]
    authors = User.objects.in_bulk({step["author"] for step in latest})
    return [{**step, "author": authors[step["author"]]} for step in reversed(list(latest))]
