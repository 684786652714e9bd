"""The end of a run: how long each kind of fault stopped trading, and which of those waits were too long."""

from collections.abc import Iterator
from statistics import median

from floorbook.chaos.faults import FAULTS
from floorbook.chaos.record import Record


def table(record: Record) -> Iterator[str]:
    yield f"{'fault':20} {'count':>5} {'median':>8} {'worst':>8} {'limit':>6}   (until trading resumed)"
    for name, fault in FAULTS.items():
        if outages := [each.outage_s for each in record.injections if each.name == name]:
            limit = f"{fault.limit_s} s" if fault.limit_s else "-"
            yield f"{name:20} {len(outages):5} {median(outages):6.1f} s {max(outages):6.1f} s {limit:>6}"
    refusals = [each for attempts in record.attempts.values() for each in attempts if not each.acknowledged]
    if waits := [(each.answered_ms - each.sent_ms) / 1000 for each in refusals if not record.was_held(each.sent_ms)]:
        yield f"\n{len(waits):,} outage errors came after: median {median(waits):.2f} s, worst {max(waits):.1f} s."


def too_slow(record: Record) -> list[str]:
    return [
        f"Fault {number} ({each.name}) stopped trading for {each.outage_s:.1f} s, and the limit is {limit_s} s."
        for number, each in enumerate(record.injections, 1)
        if (limit_s := FAULTS[each.name].limit_s) and each.outage_s > limit_s
    ]
