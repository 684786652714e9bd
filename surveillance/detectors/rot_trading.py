"""Where and how ROTs trade: Advice B-3, Rule 1014 Commentary .01 and .03, and Rule 1014(b)(ii)(E).

The detector counts each ROT's contracts as they trade. `services.quarterly` adds them up, and calls `judge` and
`findings` when a quarter has ended.
"""

from collections.abc import Callable, Set
from typing import Annotated

from msgspec import Struct

from exchange.engine.messages import commands, events
from exchange.journal.days import midnight_ms
from surveillance.findings import Chart, Finding, Kind, Points, Severity
from surveillance.quarters import ElectronicShare, Quarter, Result, Weighted
from surveillance.watching.context import VolumeKey
from surveillance.watching.detector import JournalDetector, listens
from surveillance.watching.threshold import Threshold

IN_PERSON = Kind("in_person", "Too little trading in person", "Advice B-3(a)", Severity.MEDIUM)
IN_ASSIGNED = Kind("in_assigned", "Too little trading in assigned classes", "Advice B-3(a)", Severity.MEDIUM)
NO_MARGIN = Kind("specialist_margin", "Specialist margin not earned", "Rule 1014 Commentary .01", Severity.LOW)
OWES_QUOTES = Kind("owes_quotes", "ROT owes electronic quotes", "Rule 1014(b)(ii)(E)", Severity.LOW)

BY_HAND = frozenset({"outcry", "manual"})
MAX_CHANGES_KEPT = 20

#: Given a column of `Volume` and a class ("" for all), that column's percent of the quarter so far on each day.
DailyShare = Callable[[str, str], Points]


def _filed(title: str, high: int = 100) -> Threshold:
    return Threshold("Each quarter", title, 0, high, "filed")


class Thresholds(Struct, frozen=True):
    in_person_contracts: Annotated[int, _filed("Contracts in person, at least", 10_000_000)] = 1000
    in_person_percent: Annotated[int, _filed("Percent in person")] = 50
    assigned_percent: Annotated[int, _filed("Percent in assigned classes")] = 50
    margin_in_person_percent: Annotated[int, _filed("For specialist margin: percent in person")] = 80
    margin_assigned_percent: Annotated[int, _filed("For specialist margin: percent in assigned classes")] = 75
    electronic_percent: Annotated[int, _filed("Percent traded electronically above which an ROT owes quotes")] = 20
    streaming_grace_days: Annotated[int, _filed("Days of streaming before that applies", 3650)] = 90


class State(Struct):
    #: For each ROT, the latest records at which it gained or lost its assignment, for a ruling on an earlier trade.
    assignment_changes: dict[str, list[int]] = {}


class RotTrading(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_day_start(self, command: commands.StartDay) -> None:
        self._note_assigned(self.watched.assignments.keys())

    @listens
    def on_assign(self, command: commands.Assign) -> None:
        self._note_change(command.participant, assigned=not command.visiting)
        if self.watched.day_began_ms is not None:
            self._note_assigned({*self.watched.assignments, command.participant})

    @listens
    def on_unassign(self, command: commands.Unassign) -> None:
        self._note_change(command.participant, assigned=False)

    @listens
    def on_trade(self, trade: events.Trade) -> None:
        self._count(trade, trade.size, trade.n, int(trade.at))

    @listens
    def on_correction(self, ruled: events.TradeCorrected) -> None:
        """A bust takes its contracts out of the day on which they traded, and out of the columns that they were in."""
        if ruled.volume_change:
            self._count(ruled, ruled.volume_change, ruled.trade_n, int(ruled.traded_at))

    def _count(self, trade: events.Trade | events.TradeCorrected, contracts: int, n: int, at_ms: int) -> None:
        for side, party in (("buy", trade.buyer), ("sell", trade.seller)):
            code = party.participant
            if code not in self.context.rots:
                continue
            self._add(code, "contracts", contracts, at_ms)
            if self._was_assigned(code, n):
                self._add(code, "assigned", contracts, at_ms)
            # "In person, and not through the use of orders": by its quote, the Wheel, or its own voice in the crowd.
            if party.order is None or (trade.how == "outcry" and trade.aggressor == side):
                self._add(code, "in_person", contracts, at_ms)
            if trade.how not in BY_HAND and party.basis != "wheel":
                self._add(code, "electronic", contracts, at_ms)

    def _is_assigned(self, code: str) -> bool:
        held = self.watched.assignments.get(code)
        return held is not None and not held.visiting

    def _was_assigned(self, code: str, n: int) -> bool:
        changes_since = sum(changed_n > n for changed_n in self.state.assignment_changes.get(code, ()))
        return self._is_assigned(code) == (changes_since % 2 == 0)

    def _note_change(self, code: str, assigned: bool) -> None:
        if code in self.context.rots and assigned != self._is_assigned(code):
            changes = self.state.assignment_changes
            changes[code] = [*changes.get(code, ()), self.watched.n][-MAX_CHANGES_KEPT:]

    def _note_assigned(self, participants: Set[str]) -> None:
        """Give each assigned ROT a row for the day, so that one who never trades is still reviewed."""
        for code in participants & self.context.rots:
            self._add(code, "contracts", 0, self.watched.at_ms)

    def _add(self, participant: str, column: str, contracts: int, at_ms: int) -> None:
        self.context.volume[VolumeKey(self.watched.root, at_ms, participant, column)] += contracts


def judge(
    participant: str,
    contracts: int,
    in_person: int,
    assigned: int,
    shares: list[ElectronicShare],
    thresholds: Thresholds,
    weighted: Weighted | None = None,
) -> Result:
    """`shares` are a non-SQT ROT's volumes in the streaming classes that are past their first 90 days."""

    def enough_in_person(share_percent: int) -> bool:
        return in_person >= thresholds.in_person_contracts and in_person * 100 >= contracts * share_percent

    def enough_assigned(share_percent: int, counted: tuple[int, int]) -> bool:
        return counted[0] * 100 >= counted[1] * share_percent

    return Result(
        participant,
        contracts,
        in_person,
        assigned,
        meets_in_person=enough_in_person(thresholds.in_person_percent),
        meets_assigned=enough_assigned(thresholds.assigned_percent, weighted or (assigned, contracts)),
        earns_margin=enough_in_person(thresholds.margin_in_person_percent)
        and enough_assigned(thresholds.margin_assigned_percent, (assigned, contracts)),
        owes_quotes=[each for each in shares if each.electronic * 100 > each.contracts * thresholds.electronic_percent],
        weighted=weighted,
    )


def findings(quarter: Quarter, result: Result, thresholds: Thresholds, daily: DailyShare) -> list[Finding]:
    """One for each test that the ROT failed."""
    code, least = result.participant, f"the greater of {thresholds.in_person_contracts:,} contracts or"
    figures = {
        "Contracts": f"{result.contracts:,}",
        "In person": f"{result.in_person:,} ({result.in_person_percent}%)",
        "In assigned classes": f"{result.assigned:,} ({result.assigned_percent}%)",
    }

    def finding(
        kind: Kind, summary: str, threshold: str, chart: Chart | None, root: str = "", extent: float = 0
    ) -> Finding:
        return Finding(
            kind=kind,
            participant=code,
            root=root,
            scope=str(quarter),
            began_ms=midnight_ms(quarter.first_day),
            at_ms=midnight_ms(quarter.next.first_day) - 1,
            summary=f"In {quarter}, {code} {summary}.",
            threshold=threshold,
            extent=extent,
            figures=figures,
            chart=chart,
        )

    found = []
    if not result.meets_in_person:
        summary = f"traded {result.in_person:,} of {result.contracts:,} contracts in person"
        chart = _chart(daily("in_person", ""), "In person", thresholds.in_person_percent)
        found.append(finding(IN_PERSON, summary, f"In person, {least} {thresholds.in_person_percent}%", chart))
    if not result.meets_assigned:
        summary = f"traded {result.assigned_percent}% of its contracts in assigned classes"
        chart = _chart(daily("assigned", ""), "In assigned classes", thresholds.assigned_percent)
        found.append(finding(IN_ASSIGNED, summary, f"{thresholds.assigned_percent}% in assigned classes", chart))
    if not result.earns_margin:
        threshold = (
            f"In person, {least} {thresholds.margin_in_person_percent}%; "
            f"and {thresholds.margin_assigned_percent}% in assigned classes"
        )
        chart = _chart(daily("in_person", ""), "In person", thresholds.margin_in_person_percent)
        found.append(finding(NO_MARGIN, "did not earn specialist margin for off-floor orders", threshold, chart))
    for share in result.owes_quotes:
        summary = (
            f"traded {share.electronic_percent}% of {share.contracts:,} contracts in {share.root} electronically, "
            f"and owes electronic quotes there in {quarter.next}"
        )
        chart = _chart(daily("electronic", share.root), "Electronic", thresholds.electronic_percent)
        threshold = f"More than {thresholds.electronic_percent}%"
        found.append(finding(OWES_QUOTES, summary, threshold, chart, share.root, share.electronic_percent))
    return found


def _chart(points: Points, label: str, limit: int) -> Chart | None:
    return Chart(f"{label}, quarter to date (%)", points, limit) if points else None
