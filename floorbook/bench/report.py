"""The benchmarks' figures beside their targets, as Markdown tables."""

from collections.abc import Iterable, Iterator
from typing import Any

Figures = dict[str, Any]
#: What was measured, the result, the target, and whether it was met; None where there is nothing to compare with.
Row = tuple[str, str, str, bool | None]
_VERDICTS = {True: "met", False: "**missed**", None: "not compared"}
#: The morning's targets are for so many classes, on a machine where the fixed loop takes so long.
REFERENCE_CLASSES, REFERENCE_LOOP_S = 1000, 0.59
MORNING_STEPS_S = {
    "list_s": ("List", 10),
    "assign_s": ("Assign", 3),
    "start_s": ("Start the day", 1.5),
    "open_s": ("Open", 2),
    "pull_s": ("An RSQT pulls all its quotes", 0.4),
    "disconnect_s": ("Cancel on disconnect", 0.4),
    "kill_switch_s": ("The kill switch", 0.4),
    "recovery_s": ("Recovery after `kill -9`", 5),
    "end_s": ("End the day", 2),
}
PAGE_S, PAGE_KB = 0.2, 150
REQUOTES_PER_S, IDLE_CORES, SLOWING_BY_VIEWERS = 135_000, 0.1, 1.2
TIMES_THE_OTHER_CHECKOUT = 1.6
CLOSE_S = 30
FIX_TIMES_THE_GATEWAY, FIX_LATER_MS = 0.7, 2


def lines(figures: Figures) -> Iterator[str]:
    parts = {"engine": _engine_rows, "stack": _stack_rows, "against": _comparison_rows, "close": _close_rows}
    if rows := [row for name, rows_of in parts.items() if name in figures for row in rows_of(figures[name])]:
        yield from _judged("Measure", rows)
    if "morning" in figures:
        yield from _morning(figures["morning"])
    if "engine" in figures:
        yield from _peers(figures["engine"])
        yield from _growth(figures["engine"]["growth"]["rows"])


def _judged(heading: str, rows: Iterable[Row]) -> Iterator[str]:
    yield from _table((heading, "Result", "Target", ""), [(*row[:3], _VERDICTS[row[3]]) for row in rows])


def _table(head: tuple[str, ...], rows: list[tuple[str, ...]]) -> Iterator[str]:
    yield from (f"| {' | '.join(cells)} |" for cells in (head, ("---",) * len(head), *rows))
    yield ""


def _beside_peers(what: str, run: Figures, peers: Figures, times: float) -> Row:
    rate, what = run["per_second"], f"{what}, {run['engine']}"
    if not peers:
        return what, f"{rate:,}/s", f"{times}× a peer that is not installed", None
    best, name = max((peer["per_second"], name) for name, peer in peers.items())
    return what, f"{rate:,}/s, {rate / best:.2f}×", f"{times}× {name}, {best:,}/s", rate >= times * best


def _engine_rows(runs: Figures) -> Iterator[Row]:
    for run in (runs["shallow_book"], runs["deep_book"]):
        yield _beside_peers(f"Engine, one series, {run['resting']:,} orders resting", run, run["peers"], 1.0)
    yield _beside_peers("Engine, options flow", runs["options_flow"], runs["shallow_book"]["peers"], 0.75)
    for run in (runs["shallow_book_interpreted"], runs["deep_book_interpreted"]):
        what = f"Engine, one series, {run['resting']:,} orders resting, {run['engine']}"
        yield what, f"{run['per_second']:,}/s", "", None
    rates = "; ".join(
        f"{runs[name]['from_wire_per_second']:,}/s" for name in ("shallow_book", "deep_book", "options_flow")
    )
    yield "Engine, from JSON to JSON: 1,000 resting; 40,000; options flow", rates, "", None
    memory = runs["memory"]
    first, last = memory["megabytes"], memory["megabytes_after"][-1]
    result = f"{first} MB; {last} MB after {memory['requotes']:,} requotes"
    yield f"Memory, {memory['series']:,} series with 5 quoters", result, "1 GB, flat", last <= min(1000, 1.05 * first)


def _stack_rows(runs: Figures) -> Iterator[Row]:
    """Any of the measures may have been left out."""
    if load := runs.get("throughput"):
        yield from _throughput_rows(load, runs.get("baseline"))
    else:
        for how, base in runs.get("baseline", {}).items():
            yield f"Tasks sent {how.replace('_', ' ')}", f"{base:,}/s", "", None
    if order := runs.get("order_latency"):
        quick = order["median_ms"] <= 5 and order["p99_ms"] <= 15
        yield (
            "Order to durable acknowledgement, beside 10,000 quotes/s",
            _spread(order),
            "median 5 ms, p99 15 ms",
            quick,
        )
    if view := runs.get("viewer_latency"):
        what = f"A change reaching {view['viewers']} viewers, at that load"
        yield what, _spread(view), "p99 250 ms", view["p99_ms"] <= 250
    if doors := runs.get("fix"):
        yield from _fix_rows(doors["fix"], doors["gateway"])
    if opening := runs.get("opening"):
        what = f"Opening {opening['opened']:,} series with {opening['trades']:,} trades, committed"
        yield what, f"{opening['seconds']} s", "3 s", opening["seconds"] <= 3
    for row in runs.get("recovery", {}).get("rows", ()):
        yield f"Recovery after {row['commands']:,} commands", f"{row['seconds']} s", "5 s", row["seconds"] <= 5


def _throughput_rows(load: Figures, baseline: Figures | None) -> Iterator[Row]:
    rate, lag_s = load["per_second"], load["surveillance_worst_lag_s"]
    what = f"Quotes to durable acknowledgement for {load['seconds']:.0f} s"
    if baseline is None:
        yield what, f"{rate:,}/s", "", None
    for how, base in (baseline or {}).items():
        result = f"{rate:,}/s, {rate / base:.0f}×"
        yield f"{what}, against tasks sent {how.replace('_', ' ')}", result, f"200× {base:,}/s", rate >= 200 * base
    yield "Surveillance's worst lag meanwhile", f"{lag_s} s", "keeping up (5 s)", lag_s <= 5
    stored = f"{load['payload_bytes_per_quote']} bytes; {load['disk_bytes_per_quote']} on disk with snapshots"
    yield "Journal, for each quote", stored, "", None


def _fix_rows(fix: Figures, gateway: Figures) -> Iterator[Row]:
    times, later_ms = fix["per_second"] / gateway["per_second"], round(fix["median_ms"] - gateway["median_ms"], 1)
    yield (
        "FIX orders, pipelined",
        f"{fix['per_second']:,}/s, {times:.2f}×",
        f"{FIX_TIMES_THE_GATEWAY}× the gateway, {gateway['per_second']:,}/s",
        times >= FIX_TIMES_THE_GATEWAY,
    )
    yield (
        "A FIX order to its acknowledgement, one at a time",
        f"{_spread(fix)}: {later_ms:+} ms",
        f"+{FIX_LATER_MS} ms on the gateway's {_spread(gateway)}",
        later_ms <= FIX_LATER_MS,
    )
    used = (f"{sum(door['processor_us'].values()):,} µs" for door in (fix, gateway))
    yield "Processor time for each pipelined order: FIX; the gateway", "; ".join(used), "", None


def _comparison_rows(runs: Figures) -> Iterator[Row]:
    """A compiled engine beside an interpreted one says nothing about the two checkouts."""
    ours, theirs = runs["ours"], runs["theirs"]
    times = ours["per_second"] / theirs["per_second"]
    yield (
        f"Quotes to durable acknowledgement, {ours['engine']}, against {runs['checkout']}, {theirs['engine']}",
        f"{ours['per_second']:,}/s, {times:.2f}×",
        f"{TIMES_THE_OTHER_CHECKOUT}× {theirs['per_second']:,}/s",
        times >= TIMES_THE_OTHER_CHECKOUT if ours["engine"] == theirs["engine"] else None,
    )


def _close_rows(run: Figures) -> Iterator[Row]:
    what = f"The close of {run['series']:,} series, {run['trades']:,} trades and {run['quotes']:,} quotes"
    yield f"{what}, beside 10,000 quotes/s", f"{run['seconds']} s", f"{CLOSE_S} s", run["seconds"] <= CLOSE_S
    yield "Its replay through the engine, which follows", f"{run['replay_seconds']} s", "", None
    yield "Making it again, in processor time", f"{run['remaking_processor_s']} s", "", None
    lag_s = run["surveillance_worst_lag_s"]
    yield "Surveillance's worst lag during the close", f"{lag_s} s", "keeping up (5 s)", lag_s <= 5
    yield "An order's latency before the close", _spread(run["order_latency"]["alone"]), "", None
    yield "An order's latency during the close", _spread(run["order_latency"]["closing"]), "", None


def _morning(run: Figures) -> Iterator[str]:
    slowness = run["fixed_loop_s"] / REFERENCE_LOOP_S
    work = max(1, run["classes"] / REFERENCE_CLASSES)
    yield (
        f"A morning of {run['classes']:,} classes and {run['series']:,} series, {run['engine']}. The fixed loop took "
        f"{run['fixed_loop_s']:.2f} s, so the targets allow {slowness:.2f} times as long as at {REFERENCE_LOOP_S} s.\n"
    )
    yield from _judged("Step", _morning_rows(run, slowness, work))
    yield from _judged("Page", (_page_row(page, PAGE_S * slowness * work, PAGE_KB * work) for page in run["pages"]))


def _morning_rows(run: Figures, slowness: float, work: float) -> Iterator[Row]:
    for name, (what, reference_s) in MORNING_STEPS_S.items():
        allowed_s = reference_s * slowness * work
        yield what, f"{run[name]:.2f} s", f"{allowed_s:.2f} s", run[name] <= allowed_s
    rate, needed = run["requotes_per_second"], round(REQUOTES_PER_S / slowness)
    yield "Requoting across all classes", f"{rate:,}/s", f"{needed:,}/s", rate >= needed
    cores, allowed = run["idle_cores"], IDLE_CORES * slowness * work
    yield "Cores used while idle", f"{cores:.3f}", f"{allowed:.3f}", cores <= allowed
    latency = run["order_latency"]
    for name, label in (("median_ms", "median"), ("p99_ms", "p99")):
        alone, watched = latency["alone"][name], latency["watched"][name]
        what = f"An order's {label} latency, without and with {latency['viewers']} viewers"
        result = f"{alone} ms, {watched} ms: {watched / alone:.2f}×"
        yield what, result, f"{SLOWING_BY_VIEWERS}×", watched <= SLOWING_BY_VIEWERS * alone


def _page_row(page: Figures, allowed_s: float, allowed_kb: float) -> Row:
    seconds, size = page["seconds"], page["kilobytes"]
    result, target = f"{seconds:.3f} s, {size:.0f} kB", f"{allowed_s:.3f} s, {allowed_kb:.0f} kB"
    return f"`{page['path']}` as {page['account']}", result, target, seconds <= allowed_s and size <= allowed_kb


def _spread(run: Figures) -> str:
    return f"median {run['median_ms']} ms, p99 {run['p99_ms']} ms"


def _peers(runs: Figures) -> Iterator[str]:
    shallow, deep = runs["shallow_book"]["peers"], runs["deep_book"]["peers"]
    if not shallow:
        yield 'No peer is installed. To compare with them: pip install ".[peers]"\n'
        return
    rows = [(name, _peer_rate(peer), _peer_rate(deep[name]), peer["includes"]) for name, peer in shallow.items()]
    yield from _table(("Peer", "1,000 resting", "40,000 resting", "Its figure includes"), list(rows))


def _peer_rate(peer: Figures) -> str:
    return f"{peer['per_second']:,}/s" + (" (ends with another book)" if peer["same_book"] is False else "")


def _growth(rows: list[Figures]) -> Iterator[str]:
    def pair(values: list[float]) -> str:
        return " → ".join(f"{value:,}" for value in values)

    cells = [(row["of"], pair(row["sizes"]), pair(row["microseconds"]), pair(row["kilobytes"])) for row in rows]
    yield from _table(("Ten times the", "Size", "Microseconds a command", "Kilobytes held"), list(cells))
