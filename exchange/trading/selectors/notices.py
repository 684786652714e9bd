"""The notices in a participant's private stream, each worded as a sentence."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q

from exchange.engine.messages import events, wire
from exchange.engine.messages.base import Message, Wire
from exchange.journal.models import Report
from exchange.trading import labels

SEARCHED = 5000
_ROUTINE = ["fill", "replaced", "cancelled", "released"]
_QUOTE_NOTICES = {
    "repriced": "Your quote would have crossed the market, and was repriced to lock it.",
    "crossed": "Another quote crossed yours. Requote within the counting period, or the two trade.",
    "restored": "Your repriced quote is back at its own price.",
}
_TONES = {"restored": "good", "risk": "bad", "purged": "", "crossed": "bad"}


class _Reported(Message):
    """What a sentence needs of any report, the engine's or the floor's."""

    event: str
    kind: str = ""
    series: str | None = None
    root: str | None = None
    message: str = ""


@dataclass(frozen=True)
class Notice:
    number: int
    at: datetime
    kind: str
    series: str | None
    root: str | None
    text: str

    @property
    def tone(self) -> str:
        return _TONES.get(self.kind, "warn")

    @property
    def place(self) -> str | None:
        return self.series or self.root


def latest(code: str, limit: int) -> list[Notice]:
    """The newest notices among the last reports. Fills and changes to orders have lists of their own.

    An imbalance is announced every few seconds for as long as it lasts, so only a series' last such notice is kept.
    """
    stream = Report.objects.filter(participant=code).order_by("-number")
    recent = stream.filter(pk__in=stream.values("pk")[:SEARCHED]).exclude(event__event__in=_ROUTINE)
    imbalance = Q(event__event="imbalance")
    last_in_series = recent.filter(imbalance).order_by("event__series", "-number").distinct("event__series")
    kept = recent.filter(~imbalance | Q(pk__in=last_in_series.values("pk")))
    return [_notice(report) for report in kept[:limit]]


def _notice(report: Report) -> Notice:
    told = wire.load(report.event, _Reported)
    kind = told.kind if told.event == "notice" else told.event
    text = _sentence(kind, report.event) or told.message or f"{labels.spaced(kind).capitalize()}."
    return Notice(report.number, report.at, kind, told.series, told.root, text)


def _sentence(kind: str, event: Wire) -> str | None:
    match kind:
        case "imbalance":
            imbalance = wire.load(event, events.Imbalance)
            opens = f"{imbalance.size:,} would open at {imbalance.price}" if imbalance.price else "nothing would trade"
            return f"Market orders to {imbalance.side} cannot all be filled; {opens}."
        case "manual":
            manual = wire.load(event, events.Manual)
            return f"Order {manual.order} went to the specialist: {labels.because(manual.reason)}."
        case "purged":
            return f"Your quotes were pulled: {labels.spaced(wire.load(event, events.Purged).reason)}."
        case "risk":
            risk = wire.load(event, events.Risk)
            return labels.RISK_EVENTS.get(risk.kind, labels.spaced(risk.kind).capitalize())
    return _QUOTE_NOTICES.get(kind)
