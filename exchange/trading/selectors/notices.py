"""The notices in a participant's private stream, each worded as a sentence."""

from dataclasses import dataclass
from datetime import datetime

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Max, Q
from django.db.models.fields.json import KT
from django.db.models.functions import TruncMinute

from exchange.engine.messages import events, wire
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.vocabulary import SELF_TRADE
from exchange.journal import reports
from exchange.journal.models import Report
from exchange.trading import labels

SEARCHED = 5000
_ROUTINE = ["fill", "replaced", "cancelled", "released"]
_QUOTE_NOTICES = {
    "repriced": "Your quote would have crossed the market, and was repriced to lock it.",
    "crossed": "Another quote crossed yours. Requote within the counting period, or the two trade.",
    "restored": "Your repriced quote is back at its own price.",
}
_TONES = {"restored": "good", "risk": "bad", "purged": "", "crossed": "bad", "halt": "bad", "halt_ended": "good"}


class _Reported(Message):
    """What a sentence needs of any report, the engine's or the floor's."""

    event: str
    kind: str = ""
    series: str | None = None
    root: str | None = None
    classes: tuple[str, ...] = ()
    message: str = ""


@dataclass(frozen=True)
class Notice:
    number: int
    at: datetime
    kind: str
    series: str | None
    roots: list[str]
    text: str

    @property
    def tone(self) -> str:
        return _TONES.get(self.kind, "warn")

    @property
    def place(self) -> str | None:
        return self.series or " ".join(self.roots) or None


def latest(code: str, limit: int) -> list[Notice]:
    """The newest notices among the last reports. Fills and changes to orders have lists of their own.

    An imbalance is announced every few seconds for as long as it lasts, so only a series' last such notice is kept.
    What happens to whole classes for one reason within a minute, such as a pull everywhere, is one notice.
    """
    stream = Report.objects.filter(participant=code).order_by("-number")
    notable = ~Q(event__event__in=_ROUTINE) | Q(event__reason=SELF_TRADE)
    recent = stream.filter(notable, number__gt=reports.last_number(code) - SEARCHED)
    imbalance = Q(event__event="imbalance")
    class_wide = Q(event__event__in=["purged", "risk"]) & ~Q(event__has_key="series")
    last_in_series = recent.filter(imbalance).order_by("event__series", "-number").distinct("event__series")
    causes = (
        recent.filter(class_wide)
        .values("event__event", "event__kind", "event__reason", minute=TruncMinute("at"))
        .annotate(last=Max("number"), roots=ArrayAgg(KT("event__class")))
        .order_by("-last")
    )
    roots = {cause["last"]: sorted(set(cause["roots"])) for cause in causes[:limit]}
    kept = recent.filter((~imbalance & ~class_wide) | Q(pk__in=last_in_series.values("pk")) | Q(number__in=roots))
    return [_notice(report, roots.get(report.number)) for report in kept[:limit]]


def _notice(report: Report, roots: list[str] | None) -> Notice:
    told = wire.load(report.event, _Reported)
    kind = told.kind if told.event == "notice" else told.event
    text = _sentence(kind, report.event) or told.message or f"{labels.spaced(kind).capitalize()}."
    named = [told.root] if told.root else list(told.classes)
    return Notice(report.number, report.at, kind, told.series, roots or named, text)


def _sentence(kind: str, event: Wire) -> str | None:
    match kind:
        case "imbalance":
            imbalance = wire.load(event, events.Imbalance)
            opens = f"{imbalance.size:,} would open at {imbalance.price}" if imbalance.price else "nothing would trade"
            return f"Market orders to {imbalance.side} cannot all be filled; {opens}."
        case "correction":
            ruled = wire.load(event, reports.Correction)
            deal = f"{'purchase' if ruled.side == 'buy' else 'sale'} of {ruled.size:,} at {ruled.price}"
            return f"Your {deal} (trade {ruled.trade}) was {labels.ruling(ruled.status, ruled.adjusted_price)}."
        case "manual":
            manual = wire.load(event, events.Manual)
            return f"Order {manual.order} went to the specialist: {labels.because(manual.reason)}."
        case "elected":
            elected = wire.load(event, events.Elected)
            cause = f"{labels.ELECTED_BY[elected.by]} at {elected.price}"
            return f"Stop order {elected.order} is elected: the series {cause}. The specialist works it by hand."
        case "stop_elected":
            stop = wire.load(event, reports.StopElected)
            return f"A stop at {stop.stop_price} to {stop.side} {stop.size:,} is elected. Work it in the manual queue."
        case "cancelled":
            cancelled = wire.load(event, events.Cancelled)
            return f"Order {cancelled.order} was cancelled: {labels.because(cancelled.reason)}."
        case "purged" if event["reason"] == SELF_TRADE:
            return "Your quote was pulled on both sides, so that your own order would not trade with it."
        case "purged":
            return f"Your quotes were pulled: {labels.spaced(wire.load(event, events.Purged).reason)}."
        case "risk":
            risk = wire.load(event, events.Risk)
            return labels.RISK_EVENTS.get(risk.kind, labels.spaced(risk.kind).capitalize())
    return _QUOTE_NOTICES.get(kind)
