"""The public market: what is listed, and what has traded today."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import TruncMinute
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions, symbols
from exchange.journal import client
from exchange.journal.models import Trade
from exchange.listings.models import OptionClass, Series
from exchange.trading.selectors.dealings import PREMIUM_CENTS, today

PACE_MINUTES = 30


@dataclass
class Activity:
    """A class as the overview and the head of its chain show it."""

    option_class: OptionClass
    summary: answers.Summary | None
    trades: int = 0
    volume: int = 0
    calls: int = 0
    premium: int = 0
    pace: list[int] = field(default_factory=list)

    @property
    def puts(self) -> int:
        return self.volume - self.calls

    @property
    def spot_cents(self) -> int | None:
        return spot_cents(self.option_class)

    @property
    def change_percent(self) -> float | None:
        close, spot = self.option_class.underlying_close_cents, self.spot_cents
        return round(100 * (spot - close) / close, 2) if close and spot else None

    @property
    def states(self) -> Counter[str]:
        return Counter(self.summary.states if self.summary else {})

    @property
    def listed(self) -> int:
        return self.states.total()

    @property
    def state(self) -> str:
        if self.summary is None:
            return "unavailable"
        return next((state for state in ("open", "rotation", "pre_open", "halted") if self.states[state]), "closed")

    @property
    def state_label(self) -> str:
        return self.state.replace("_", "-").capitalize()

    @property
    def listing(self) -> str:
        """Changes when series are listed or delisted, which tells an open chain to lay itself out again."""
        return "-".join([str(self.listed), *self.summary.expiries]) if self.summary else ""

    @property
    def bars(self) -> str:
        """The last half hour's volume by the minute, as an SVG path 20 high."""
        peak = max(self.pace, default=0) or 1
        return "".join(f"M{3 * x + 1} 20v-{max(0.6, 20 * volume / peak):.1f}" for x, volume in enumerate(self.pace))


def spot_cents(option_class: OptionClass) -> int | None:
    return (
        option_class.underlying_last_cents or option_class.underlying_open_cents or option_class.underlying_close_cents
    )


def summary(root: str) -> answers.Summary | None:
    """The engine's account of a class, or None while it cannot give one. It has names: show only what is public."""
    try:
        return client.ask(questions.Summary(root))
    except Refusal:
        return None


def glance(option_class: OptionClass) -> Activity:
    """What the engine alone can say, which is cheap enough for every open chain to ask for again and again."""
    known = summary(option_class.root)
    return Activity(option_class, known, volume=known.volume if known else 0)


def activity(classes: Iterable[OptionClass]) -> list[Activity]:
    rows = {each.root: Activity(each, summary(each.root)) for each in classes}
    for root, *figures in today(Trade.objects.filter(root__in=rows)).values_list("root").annotate(**_totals()):
        row = rows[root]
        row.trades, row.volume, row.calls, row.premium = figures
    _add_pace(list(rows.values()))
    return list(rows.values())


def _add_pace(rows: list[Activity]) -> None:
    start = timezone.now().replace(second=0, microsecond=0) - timedelta(minutes=PACE_MINUTES - 1)
    recent = Trade.objects.filter(root__in=[row.option_class.root for row in rows], at__gte=start)
    by_minute = recent.annotate(minute=TruncMinute("at")).values_list("root", "minute").annotate(Sum("size"))
    volumes = {(root, (minute - start) // timedelta(minutes=1)): volume for root, minute, volume in by_minute}
    for row in rows:
        row.pace = [volumes.get((row.option_class.root, minute), 0) for minute in range(PACE_MINUTES)]


def totals() -> dict[str, Any]:
    day = _todays_trades().aggregate(**_totals())
    return {**day, "put_call": (day["volume"] - day["calls"]) / day["calls"] if day["calls"] else None}


def most_active(limit: int) -> list[dict[str, Any]]:
    busiest = _todays_trades().values("series").annotate(volume=Sum("size"), trades=Count("pk"))
    return [dict(row) for row in busiest.order_by("-volume", "series")[:limit]]


def tape() -> QuerySet[Trade]:
    return Trade.objects.order_by("-id")


def expiries(listed: QuerySet[Series]) -> list[dict[str, Any]]:
    """The skeleton of a chain: the strikes of each expiry, in thousandths. The feed brings the prices."""
    strikes: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(lambda: {"C": [], "P": []})
    for symbol in listed.filter(listed=True).order_by().values_list("symbol", flat=True):
        strikes[symbols.root_of(symbol), symbols.expiry_of(symbol)][symbol[-9]].append(int(symbol[-8:]))
    groups = []
    for (root, expiry), sides in sorted(strikes.items()):
        day = symbols.parse(f"{root}{expiry}C00001000")[1]
        groups.append(
            {"class": root, "expiry": expiry, "date": day, "days": (day - timezone.localdate()).days, **sides}
        )
    return groups


def _todays_trades() -> QuerySet[Trade]:
    return today(Trade.objects.filter(root__in=OptionClass.objects.values("root")))  # By class, to use the index.


def _totals() -> dict[str, Any]:
    return {
        "trades": Count("pk"),
        "volume": Sum("size", default=0),
        "calls": Sum("size", filter=Q(series__regex=r"C\d{8}$"), default=0),
        "premium": Sum(PREMIUM_CENTS, default=0),
    }
