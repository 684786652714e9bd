"""The public market in one class: what is listed, and how it stands."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions, symbols
from exchange.journal import client
from exchange.journal.models import Trade
from exchange.listings.models import OptionClass, Series


@dataclass
class Activity:
    """A class as the head of its chain shows it."""

    option_class: OptionClass
    summary: answers.Summary | None

    @property
    def volume(self) -> int:
        return self.summary.volume if self.summary else 0

    @property
    def spot_cents(self) -> int | None:
        return spot_cents(self.option_class)

    @property
    def change_percent(self) -> float | None:
        return change_percent(self.option_class)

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


def spot_cents(option_class: OptionClass) -> int | None:
    return (
        option_class.underlying_last_cents or option_class.underlying_open_cents or option_class.underlying_close_cents
    )


def change_percent(option_class: OptionClass) -> float | None:
    close, spot = option_class.underlying_close_cents, spot_cents(option_class)
    return round(100 * (spot - close) / close, 2) if close and spot else None


def summary(root: str) -> answers.Summary | None:
    """The engine's account of a class, or None while it cannot give one. It has names: show only what is public."""
    try:
        return client.ask(questions.Summary(root))
    except Refusal:
        return None


def glance(option_class: OptionClass) -> Activity:
    """What the engine alone can say, which is cheap enough for every open chain to ask for again and again."""
    return Activity(option_class, summary(option_class.root))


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
