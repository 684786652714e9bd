"""Where a market maker stands in each of its classes, as the engine sees it now."""

from dataclasses import dataclass
from typing import Any

from django.core.cache import cache

from exchange.accounts.models import Participant
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from exchange.trading.selectors import engine

REMEMBERED_S = 20


@dataclass(frozen=True)
class Seat:
    root: str
    role: str | None = None
    location: str | None = None
    quoted: int = 0
    open: int = 0
    required: int = 0
    required_percent: int | None = None
    met: bool | None = None
    tripped: str | None = None
    killed: bool = False

    @property
    def role_label(self) -> str:
        return Participant.Kind(self.role).label if self.role else ""

    @property
    def missing(self) -> int:
        return self.open - self.quoted

    @property
    def percent(self) -> int:
        return 100 * self.quoted // self.open if self.open else 0

    @property
    def status(self) -> str:
        if self.killed or self.tripped:
            return "killed" if self.killed else "tripped"
        if not self.required_percent:
            return "no_duty"
        return "not_open" if not self.open else "met" if self.met else f"{self.required - self.quoted:,} short"

    @property
    def tone(self) -> str:
        return {"met": "good", "no_duty": "info", "not_open": "info"}.get(self.status, "bad")

    @property
    def obstacle(self) -> str:
        """Why a quote here would be refused, when that can be known beforehand."""
        if self.role is None:
            return f"The engine shows no assignment for you in {self.root}, so you cannot quote here."
        if self.role in ("sqt", "rot") and self.location == "off_floor":
            return "You are off the floor. Check in before you quote."
        return ""


def of(participant: Participant, recent: bool = False) -> list[Seat]:
    """With `recent`, for a page that asks every second, only the classes found a moment ago are asked again."""
    key = f"seats:{participant.code}"
    known = cache.get(key) if recent else None
    roots = OptionClass.objects.values_list("root", flat=True) if known is None else known
    seats, outage = [], None
    for root in roots:
        try:
            mine = engine.ask({"ask": "mine", "class": root, "participant": participant.code, "series": []})
        except Refusal as refusal:  # One partition that is down does not hide the classes of the others.
            outage = refusal if refusal.code == "engine_unavailable" else outage
            continue
        if mine["role"] and not mine["visiting"]:
            seats.append(_seat(root, mine))
    if outage and not seats:
        raise outage
    if known is None and not outage:
        cache.set(key, [seat.root for seat in seats], REMEMBERED_S)
    return seats


def quotes(participant: Participant, root: str | None, **narrowing: str) -> list[dict[str, Any]]:
    """The participant's standing quotes, each side with its status."""
    roots = [root] if root else OptionClass.objects.values_list("root", flat=True)
    question = {"ask": "mine", "participant": participant.code, **narrowing}
    return [{"root": each, **quote} for each in roots for quote in engine.ask({**question, "class": each})["quotes"]]


def _seat(root: str, mine: dict[str, Any]) -> Seat:
    duty = {name: mine["duty"][name] for name in ("quoted", "open", "required", "required_percent", "met")}
    return Seat(
        root, mine["role"], mine["location"], tripped=mine["risk"]["tripped"], killed=mine["risk"]["killed"], **duty
    )
