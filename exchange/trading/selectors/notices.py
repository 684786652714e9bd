"""A participant's private stream, in sentences."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Q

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
    event = report.event
    kind = event["kind"] if event["event"] == "notice" else event["event"]
    return Notice(report.number, report.at, kind, event.get("series"), event.get("class"), _sentence(kind, event))


def _sentence(kind: str, event: dict[str, Any]) -> str:
    match kind:
        case "imbalance":
            anticipated = (
                f"{event['size']:,} would open at {event['price']}" if event["price"] else "nothing would trade"
            )
            return f"Market orders to {event['side']} cannot all be filled; {anticipated}."
        case "manual":
            return f"Order {event['order']} went to the specialist: {labels.because(event['reason'])}."
        case "purged":
            return f"Your quotes were pulled: {labels.words(event['reason'])}."
        case "risk":
            return labels.RISK_EVENTS.get(event["kind"], labels.words(event["kind"]).capitalize())
    return _QUOTE_NOTICES.get(kind) or event.get("message") or f"{labels.words(kind).capitalize()}."
