"""Every class's state, volume and trades in its trading day, from the status that the runners store."""

from django.db.models import Case, Count, F, OuterRef, Q, QuerySet, Subquery, Sum, Value, When

from exchange.journal.models import ClassStatus
from exchange.listings.models import OptionClass

# That a class is stuck, and why, is the floor's business. To the public it has not opened.
STATES = {"halted": "Halted", "pre_open": "Pre-open", "open": "Open", "closed": "Closed"}
_PUBLIC_STATE = Case(When(state__in=["stuck", "waiting"], then=Value("pre_open")), default=F("state"))


def classes() -> QuerySet[ClassStatus]:
    """Those that are halted, then the most active. Hundreds may be yet to open, and would hide them."""
    trouble = Case(When(state="halted", then=0), default=1)
    name = Subquery(OptionClass.objects.filter(root=OuterRef("root")).order_by().values("name"))
    rows = ClassStatus.objects.only("series", "open", "volume", "trades").alias(name=name)
    return rows.annotate(public_state=_PUBLIC_STATE).order_by(trouble, "-volume", "root")


def totals() -> dict[str, int]:
    found = ClassStatus.objects.aggregate(
        all_classes=Count("pk"),
        all_series=Sum("series", default=0),
        all_volume=Sum("volume", default=0),
        all_trades=Sum("trades", default=0),
        all_halted=Count("pk", filter=Q(state="halted")),
        all_pre_open=Count("pk", filter=Q(state__in=["stuck", "waiting"])),
        all_open=Count("pk", filter=Q(state="open")),
    )
    return {name.removeprefix("all_"): figure for name, figure in found.items()}
