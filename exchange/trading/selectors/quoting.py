"""Where a market maker stands in each of its classes, as the engine sees it now."""

from dataclasses import dataclass

from django.core.cache import cache
from msgspec.structs import asdict

from exchange.accounts.models import Participant
from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions
from exchange.journal import client
from exchange.listings.models import OptionClass

REMEMBERED_S = 20


class ClassQuote(answers.QuoteRow):
    root: str


@dataclass(frozen=True)
class QuotingStatus:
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


def statuses(participant: Participant, recent: bool = False) -> list[QuotingStatus]:
    """With `recent`, for a page that asks every second, only the classes found a moment ago are asked again."""
    key = f"quoting:{participant.code}"
    known = cache.get(key) if recent else None
    roots = OptionClass.objects.values_list("root", flat=True) if known is None else known
    found, outage = [], None
    for root in roots:
        try:
            mine = client.ask(questions.Mine(root, participant=participant.code, series=[]))
        except Refusal as refusal:  # One partition that is down does not hide the classes of the others.
            outage = refusal if refusal.code == "engine_unavailable" else outage
            continue
        if mine.role and not mine.visiting:
            found.append(_status(mine))
    if outage and not found:
        raise outage
    if known is None and not outage:
        cache.set(key, [each.root for each in found], REMEMBERED_S)
    return found


def quotes(participant: Participant, root: str | None, series: str | None, expiry: str | None) -> list[ClassQuote]:
    """The participant's standing quotes, each side with its status."""
    found = []
    for each in [root] if root else OptionClass.objects.values_list("root", flat=True):
        question = questions.Mine(
            each, participant=participant.code, series=[series] if series else None, expiry=expiry
        )
        found += [ClassQuote(**asdict(quote), root=each) for quote in client.ask(question).quotes]
    return found


def _status(mine: answers.Mine) -> QuotingStatus:
    duty = mine.duty
    return QuotingStatus(
        root=mine.root,
        role=mine.role,
        location=mine.location,
        quoted=duty.quoted,
        open=duty.open,
        required=duty.required,
        required_percent=duty.required_percent,
        met=duty.met,
        tripped=mine.risk.tripped,
        killed=mine.risk.killed,
    )
