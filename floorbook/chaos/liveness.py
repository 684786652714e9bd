"""Judges a run's times: the outages, the callers' waits, what the health checks claimed, and the load."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

from floorbook.chaos.faults import FAULTS, FIX_LATER_S
from floorbook.chaos.record import Injection, Probe, Record, Span

#: Every caller has its answer, or an error, within this long.
ANSWER_S = 5
#: Once trading has been down for this long, neither /healthz nor /metrics may claim health.
DETECTION_S = 3
#: A runner that is back shows life a moment before the first of its answers has reached a client.
RETURNING_MS = 500
#: Both must claim health again within this long of trading's return.
CLEARING_S = 5


class Liveness:
    def __init__(self, record: Record) -> None:
        self.record = record
        #: For each class, the stretches in which it did not trade.
        self.silences = [span for log in record.quotes.values() for span in log.silences]

    def failures(self, rate: int) -> list[str]:
        return [*self._outages(), *self._waits(), *self._claims(), *self._load(rate), *self.record.delays]

    @cached_property
    def outages_s(self) -> list[tuple[Injection, float]]:
        """Until trading first resumed, plus any further silence before the next fault."""
        injections = self.record.injections
        ends_ms = [*(each.began_ms for each in injections[1:]), self.record.span.to_ms][: len(injections)]
        return [
            (each, (each.resumed_ms - (each.lifted_ms or each.began_ms) + self._relapse_ms(each, end_ms)) / 1000)
            for each, end_ms in zip(injections, ends_ms, strict=True)
        ]

    def _relapse_ms(self, injection: Injection, end_ms: int) -> int:
        # Trading is seen to go on just before each fault, so a silence that reaches into the next is the next one's.
        later = (span for span in self.silences if injection.resumed_ms < span.to_ms <= end_ms)
        return _covered_ms(later, Span(injection.resumed_ms, end_ms))

    @cached_property
    def waits(self) -> list[Span]:
        """Each wait that ended in an error, and each that was too long however it ended."""
        return [
            Span(min(self.record.reached_ms(each.sent_ms), each.answered_ms), each.answered_ms)
            for each in self.record.every_attempt()
            if not each.acknowledged or each.answered_ms - each.sent_ms > 1000 * ANSWER_S
        ]

    @cached_property
    def probes_in_outages(self) -> list[Probe]:
        """Those that were made when trading had been down for long enough to be noticed."""
        known = [Span(start + 1000 * DETECTION_S, end - RETURNING_MS) for start, end in self.silences]
        known = [span for span in known if span.from_ms < span.to_ms]
        return [
            probe
            for probe in self.record.probes
            if any(start <= probe.asked_ms and probe.answered_ms <= end for start, end in known)
        ]

    @cached_property
    def rates(self) -> tuple[float, float]:
        """Commands acknowledged a second: over the whole run, and while every class was trading."""
        start, end = span = self.record.span
        outages = [Span(each.began_ms, each.resumed_ms) for each in self.record.injections]
        down = _merged([*self.silences, *outages], span)
        is_down = bytearray(end - start + 1)  # For each millisecond.
        for outage in down:
            is_down[outage.from_ms - start : outage.to_ms - start] = b"\1" * (outage.to_ms - outage.from_ms)
        firsts = (next((a for a in some if a.acknowledged), None) for some in self.record.attempts.values())
        acknowledged = while_up = 0
        for attempt in chain(filter(None, firsts), *self.record.quotes.values()):
            if attempt.acknowledged and start <= attempt.sent_ms <= end:
                acknowledged += 1
                while_up += not is_down[attempt.sent_ms - start]
        return 1000 * acknowledged / len(is_down), 1000 * while_up / is_down.count(0)

    def _outages(self) -> Iterator[str]:
        for number, (each, outage_s) in enumerate(self.outages_s, 1):
            if (limit_s := FAULTS[each.name].limit_s) and outage_s > limit_s:
                yield f"Fault {number} ({each.name}) stopped trading for {outage_s:.2f} s. The limit is {limit_s:g} s."
            if (later_s := (each.fix_resumed_ms - each.resumed_ms) / 1000) > FIX_LATER_S:
                yield f"After fault {number} ({each.name}), FIX was down {later_s:.1f} s longer than the gateway."
            if (took_s := (each.cleared_ms - each.resumed_ms) / 1000) > CLEARING_S:
                yield f"After fault {number} ({each.name}), health was denied for {took_s:.1f} s of trading."

    def _waits(self) -> Iterator[str]:
        worst_ms: dict[str, int] = {}
        for start, end in self.waits:
            if end - start > 1000 * ANSWER_S:
                fault = self._fault_at(end)
                worst_ms[fault] = max(end - start, worst_ms.get(fault, 0))
        for fault, wait_ms in worst_ms.items():
            yield f"In {fault}, a caller waited {wait_ms / 1000:.1f} s for an answer. The limit is {ANSWER_S} s."

    def _claims(self) -> Iterator[str]:
        false = ((self._fault_at(probe.asked_ms), probe.path) for probe in self.probes_in_outages if probe.healthy)
        for fault, path in dict.fromkeys(false):
            yield f"In {fault}, {path} claimed health when trading had been down for over {DETECTION_S} s."

    def _load(self, rate: int) -> Iterator[str]:
        if self.record.injections and self.rates[1] < rate:
            yield f"The load was {self.rates[1]:.0f} commands a second while trading was up, and should be {rate}."

    def _fault_at(self, moment_ms: int) -> str:
        begun = [each for each in self.record.injections if each.began_ms <= moment_ms]
        return f"fault {len(begun)} ({begun[-1].name})" if begun else "the start"


def _merged(spans: Iterable[Span], within: Span) -> list[Span]:
    """The parts of `within` that the spans cover, without overlaps."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        start, end = max(start, merged[-1].to_ms if merged else within.from_ms), min(end, within.to_ms)
        if start < end:
            merged.append(Span(start, end))
    return merged


def _covered_ms(spans: Iterable[Span], within: Span) -> int:
    return sum(end - start for start, end in _merged(spans, within))
