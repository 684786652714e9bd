"""What the private stream says of quotes: their fills as ExecutionReports, and purges as acknowledgements (b)."""

from collections import deque
from collections.abc import Mapping
from typing import ClassVar

from msgspec import Struct, convert

from exchange.engine.messages import events
from exchange.engine.messages.base import Wire
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.vocabulary import SIDES
from exchange.fix import tags
from exchange.fix.queries import Background
from exchange.fix.tags import MsgType
from exchange.fix.translation import executions, instruments, reasons, trades, values
from exchange.fix.translation.desk import Desk
from exchange.fix.translation.order import Order, ruled_cents
from exchange.journal.client import Answer
from exchange.trading import labels

CANCELLED_FOR_SYMBOL, CANCELLED_FOR_CLASS = "1", "3"
#: How many quotes in one series may be answered ahead of the stream, and their fills still be told apart by command.
QUOTES_AHEAD = 16
#: As a MassQuote's QuoteReqID, this re-enters after a risk trip. FIX has no message for that.
REENTER = "REENTER"
HOW_TO_REENTER = f"To re-enter, send a MassQuote with QuoteReqID (131) {REENTER}."


class QuotedClass(Struct):
    day: str
    is_open: ClassVar[bool] = False


class TradedSide(Struct):
    """The side of a quote that last traded in a series. It is counted as an order is, and `n` is its last fill's."""

    figures: Order
    first_trade: int
    is_open: ClassVar[bool] = False


class QuoteReports:
    """A trading session is told of the classes in which it has quoted."""

    def __init__(self, desk: Desk, saved: Mapping[str, Wire]) -> None:
        self.desk = desk
        self.classes: dict[str, QuotedClass] = {}
        self._sides: dict[str, TradedSide] = {}
        self._quoted_at: dict[str, deque[int]] = {}
        self._own_purges: set[tuple[str, int, str | None]] = set()
        for key, state in saved.items():
            if key.startswith("class:") and state["day"] >= desk.kept_from:
                self.classes[key.removeprefix("class:")] = convert(state, QuotedClass)
            elif key.startswith("side:") and state["figures"]["day"] >= desk.kept_from:
                self._sides[key] = convert(state, TradedSide)
            elif key.startswith(("class:", "side:")):
                desk.changed[key] = None

    def quoted(self, root: str, accepted: list[str], n: int) -> None:
        if root not in self.classes or self.classes[root].day != self.desk.today:
            self.classes[root] = self.desk.changed[f"class:{root}"] = QuotedClass(self.desk.today)
        for series in accepted:
            if series not in self._quoted_at:
                self._quoted_at[series] = deque(maxlen=QUOTES_AHEAD)
            self._quoted_at[series].append(n)

    def expect_purges(self, answer: Answer) -> None:
        """Those that the session asked for have their own acknowledgement."""
        for event in answer.events:
            if type(event) is events.Purged and event.reason == "requested":
                self._own_purges.add((event.root, event.n, event.series))

    def fill(self, report: Wire) -> None:
        if not self._is_told(report, report.get("quote_id")):
            return
        key, left = _key(report), report.get("left")
        side = self._sides.get(key)
        if side is None or not self._continues(side.figures, report):
            side = TradedSide(self._figures(report, report.get("quote_id"), left or 0), report["trade"])
        side.figures.follow(report)
        side.figures.n = report["n"]
        if left is not None:
            self._sides[key] = self.desk.changed[key] = side
        self._tell(side.figures, side.first_trade, trades.fill(report), report)

    def correction(self, report: Wire, before: Background) -> None:
        if not self._is_told(report, before.quote_id) or not (execution := trades.ruling(report, before)):
            return
        key = _key(report)
        side = self._sides.get(key)
        if side and side.figures.id == before.quote_id and report["trade"] >= side.first_trade:
            self.desk.changed[key] = side
        else:  # That quote has gone, so the trade stands alone.
            side = TradedSide(self._figures(report, before.quote_id, 0), report["trade"])
            side.figures.busted = report["size"]
            side.figures.correct(report["size"], 0, before.was_cents)
        side.figures.correct(report["size"], before.was_cents, ruled_cents(report))
        self._tell(side.figures, side.first_trade, execution, report)

    def purged(self, report: Wire) -> None:
        root, series, reason = report["class"], report.get("series"), report["reason"]
        for key in [_key({"series": series, "side": each}) for each in SIDES] if series else self._sides:
            if (side := self._sides.get(key)) and side.figures.is_open and side.figures.root == root:
                side.figures.cancelled = True
                self.desk.changed[key] = side
        if reason == "requested" and (root, report["n"], series) in self._own_purges:
            self._own_purges.remove((root, report["n"], series))
        elif reason != "risk":  # The trip has its own report.
            self._tell_pulled(root, series, reasons.because(reason) + ".")

    def risk(self, report: Wire) -> None:
        if report["kind"] in ("contracts", "percent"):
            why = f"a risk limit tripped (risk). {labels.RISK_EVENTS[report['kind']]} {HOW_TO_REENTER}"
            self._tell_pulled(report["class"], None, why)

    def _is_told(self, report: Wire, quote_id: str | None) -> bool:
        return self.desk.profile.drop_copy or (quote_id is not None and root_of(report["series"]) in self.classes)

    def _continues(self, figures: Order, report: Wire) -> bool:
        """Whether a fill is of the same quote as the last. Ids may be used again, so the sizes must also agree."""
        if figures.id != report.get("quote_id") or figures.leaves != report["size"] + report["left"]:
            return False
        return not any(figures.n < n <= report["n"] for n in self._quoted_at.get(report["series"], ()))

    def _figures(self, report: Wire, quote_id: str | None, left: int) -> Order:
        size = report["size"] + left
        return Order(
            series=report["series"], id=quote_id or "", side=report["side"], quantity=size, day=self.desk.today
        )

    def _tell(self, figures: Order, first_trade: int, execution: trades.Execution, report: Wire) -> None:
        version = self.desk.version
        fields = [(tags.ORDER_ID, f"Q{first_trade}{figures.side[0].upper()}")]
        if figures.id:
            fields.append((tags.CL_ORD_ID, figures.id))
        fields += executions.what_happened(version, execution.kind, execution.exec_id, executions.status_of(figures))
        fields += instruments.fields(version, figures.series)
        fields += [*executions.figures(figures), (tags.TRANSACT_TIME, values.time_of(report["at"])), *execution.fields]
        self.desk.send(MsgType.EXECUTION_REPORT, fields)

    def _tell_pulled(self, root: str, series: str | None, why: str) -> None:
        if root not in self.classes:
            return
        fields = [
            (tags.QUOTE_STATUS, CANCELLED_FOR_SYMBOL if series else CANCELLED_FOR_CLASS),
            (tags.TEXT, values.plain(f"Your quotes in {series or root} are pulled: {why}")),
            (tags.NO_QUOTE_SETS, "1"),
            (tags.QUOTE_SET_ID, root),
            (tags.UNDERLYING_SYMBOL, root),
        ]
        if series:
            fields += [(tags.TOT_QUOTE_ENTRIES, "1"), (tags.NO_QUOTE_ENTRIES, "1"), (tags.QUOTE_ENTRY_ID, series)]
            fields += instruments.fields(self.desk.version, series)
        self.desk.send(MsgType.MASS_QUOTE_ACKNOWLEDGEMENT, fields)


def _key(report: Wire) -> str:
    return f"side:{report['series']}:{report['side']}"
