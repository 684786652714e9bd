"""The end of a run: how long each kind of fault stopped trading, how long callers waited, and the load."""

from collections import Counter
from collections.abc import Iterator
from statistics import median

from floorbook.chaos.faults import FAULTS
from floorbook.chaos.liveness import DETECTION_S, Liveness


def table(liveness: Liveness) -> Iterator[str]:
    record = liveness.record
    outcomes = Counter(each.outcome for each in record.every_attempt() if not each.acknowledged)
    if outcomes:
        yield f"Errors: {', '.join(f'{count:,} {code}' for code, count in outcomes.most_common())}.\n"
    if not record.injections:
        return
    yield f"{'fault':20} {'count':>5} {'median':>8} {'worst':>8} {'limit':>6} {'FIX, worst':>11}   (until it resumed)"
    for name, fault in FAULTS.items():
        if outages := [outage_s for each, outage_s in liveness.outages_s if each.name == name]:
            limit = f"{fault.limit_s:g} s" if fault.limit_s else "-"
            fix_s = max(each.fix_outage_s for each in record.injections if each.name == name)
            times = f"{median(outages):6.2f} s {max(outages):6.2f} s {limit:>6} {fix_s:9.2f} s"
            yield f"{name:20} {len(outages):5} {times}"
    took_s, count = (record.span.to_ms - record.span.from_ms) / 1000, len(record.injections)
    yield f"\n{count} faults in {took_s:,.0f} s: {took_s / count:.1f} s each."
    overall, while_up = liveness.rates
    yield f"Commands acknowledged a second: {while_up:,.0f} while trading was up, {overall:,.0f} over the whole run."
    if waits := [(end - start) / 1000 for start, end in liveness.waits]:
        yield f"{len(waits):,} errors and late answers: median wait {median(waits):.2f} s, worst {max(waits):.2f} s."
    probes = liveness.probes_in_outages
    yield (
        f"Of {len(record.probes):,} calls to /healthz and /metrics, {len(probes):,} came over {DETECTION_S} s into an "
        f"outage, and {sum(probe.healthy for probe in probes)} of those claimed health."
    )
    cleared_s = max(each.cleared_ms - each.resumed_ms for each in record.injections) / 1000
    yield f"Both claimed health again at most {cleared_s:.1f} s after trading resumed.\n"
