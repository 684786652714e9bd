"""Which partition runs a class."""

from collections import Counter
from collections.abc import Iterable

from django.conf import settings
from django.db.models import Count

from exchange.console.errors import Refusal
from exchange.journal.models import Placement

known: dict[str, int] = {}


def partitions() -> list[int]:
    """Every partition that needs a runner. One that holds classes stays when the setting is lowered."""
    used = Placement.objects.values_list("partition", flat=True).distinct()
    return sorted({*range(settings.PARTITIONS), *used})


def partition_of(root: str) -> int:
    if root not in known:
        placement = Placement.objects.filter(root=root).first() if root.isalnum() else None
        if placement is None:
            raise Refusal("unknown_class", f"No class {root[:16]} is listed.", field="class")
        known[root] = placement.partition
    return known[root]


def place(roots: Iterable[str]) -> dict[str, int]:
    """Each class's partition. A new class goes to the one that has the fewest."""
    wanted = list(dict.fromkeys(roots))
    stored = Placement.objects.filter(root__in=wanted).values_list("root", "partition")
    placed = dict(stored)
    if len(placed) < len(wanted):
        load = Counter(dict(Placement.objects.values_list("partition").annotate(Count("root"))))
        new = []
        for root in [root for root in wanted if root not in placed]:
            emptiest = min(range(settings.PARTITIONS), key=load.__getitem__)
            load[emptiest] += 1
            new.append(Placement(root=root, partition=emptiest))
        Placement.objects.bulk_create(new, ignore_conflicts=True)  # Another transaction may be placing the same class.
        placed = dict(stored.all())
    return placed


def partitions_of(roots: Iterable[str]) -> dict[str, int]:
    """As `partition_of`, in at most one query."""
    wanted = dict.fromkeys(roots)
    if unknown := [root for root in wanted if root not in known and root.isalnum()]:
        known.update(Placement.objects.filter(root__in=unknown).values_list("root", "partition"))
    return {root: partition_of(root) for root in wanted}


def of_every_class() -> dict[str, int]:
    placed = dict(Placement.objects.values_list("root", "partition"))
    known.update(placed)
    return placed


def roots_on(partition: int) -> list[str]:
    return list(Placement.objects.filter(partition=partition).order_by("root").values_list("root", flat=True))
