"""Which partition runs a class."""

from collections import Counter

from django.conf import settings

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


def place(root: str) -> int:
    """A class's partition; a new class goes to the one that has the fewest."""
    placed = Placement.objects.filter(root=root).first()
    return (placed or Placement.objects.get_or_create(root=root, defaults={"partition": _emptiest()})[0]).partition


def roots() -> list[str]:
    """Every class. Their partitions are remembered, which saves a query for each."""
    placed = dict(Placement.objects.values_list("root", "partition"))
    known.update(placed)
    return list(placed)


def roots_on(partition: int) -> list[str]:
    return list(Placement.objects.filter(partition=partition).order_by("root").values_list("root", flat=True))


def _emptiest() -> int:
    load = Counter(Placement.objects.values_list("partition", flat=True))
    return min(range(settings.PARTITIONS), key=lambda number: load[number])
