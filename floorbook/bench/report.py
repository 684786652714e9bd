"""The benchmarks' figures beside their targets, as Markdown tables."""

from collections.abc import Iterator
from typing import Any

Figures = dict[str, Any]
#: What was measured, the result, the target, and whether it was met; None where there is nothing to compare with.
Row = tuple[str, str, str, bool | None]
_VERDICTS = {True: "met", False: "**missed**", None: "not compared"}


def lines(figures: Figures) -> Iterator[str]:
    rows = [*(_engine_rows(figures["engine"]) if "engine" in figures else ()), *_stack_rows(figures.get("stack"))]
    yield from _table(("Measure", "Result", "Target", ""), [(*row[:3], _VERDICTS[row[3]]) for row in rows])
    if "engine" in figures:
        yield from _peers(figures["engine"])
        yield from _growth(figures["engine"]["growth"]["rows"])


def _table(head: tuple[str, ...], rows: list[tuple[str, ...]]) -> Iterator[str]:
    yield from (f"| {' | '.join(cells)} |" for cells in (head, ("---",) * len(head), *rows))
    yield ""


def _against(what: str, run: Figures, peers: Figures, names: tuple[str, ...] | None = None) -> Row:
    rate, what = run["per_second"], f"{what}, {run['engine']}"
    rates = {name: peer["per_second"] for name, peer in peers.items() if names is None or name in names}
    if not rates:
        return what, f"{rate:,}/s", "1.0× a peer that is not installed", None
    best = max(rates, key=rates.__getitem__)
    # An interpreted run times its peer again. The table of peers is to give the only rate for that peer and depth.
    target = f"1.0× {best}" + ("" if run["engine"] == "interpreted" else f", {rates[best]:,}/s")
    return what, f"{rate:,}/s, {rate / rates[best]:.2f}×", target, rate >= rates[best]


def _engine_rows(runs: Figures) -> Iterator[Row]:
    for name in ("shallow_book", "deep_book", "shallow_book_interpreted", "deep_book_interpreted"):
        run, peer = runs[name], ("lightmatchingengine",) if name.endswith("interpreted") else None
        yield _against(f"Engine, one series, {run['resting']:,} orders resting", run, run["peers"], peer)
    yield _against("Engine, options flow", runs["options_flow"], runs["shallow_book"]["peers"], ("liquibook",))
    rates = "; ".join(
        f"{runs[name]['from_wire_per_second']:,}/s" for name in ("shallow_book", "deep_book", "options_flow")
    )
    yield "Engine, from JSON to JSON: 1,000 resting; 40,000; options flow", rates, "", None
    memory = runs["memory"]
    first, last = memory["megabytes"], memory["megabytes_after"][-1]
    result = f"{first} MB; {last} MB after {memory['requotes']:,} requotes"
    yield f"Memory, {memory['series']:,} series with 5 quoters", result, "1 GB, flat", last <= min(1000, 1.05 * first)


def _stack_rows(runs: Figures | None) -> Iterator[Row]:
    if runs is None:
        return
    load, order, view, opening = (runs[name] for name in ("throughput", "order_latency", "viewer_latency", "opening"))
    rate, keeps_up = load["per_second"], load["surveillance_worst_lag_s"] <= 5
    for how, base in runs["baseline"].items():
        what = (
            f"Quotes to durable acknowledgement for {load['seconds']:.0f} s, against tasks sent {how.replace('_', ' ')}"
        )
        yield what, f"{rate:,}/s, {rate / base:.0f}×", f"200× {base:,}/s", rate >= 200 * base
    yield "Surveillance's worst lag meanwhile", f"{load['surveillance_worst_lag_s']} s", "keeping up (5 s)", keeps_up
    stored = f"{load['payload_bytes_per_quote']} bytes; {load['disk_bytes_per_quote']} on disk with snapshots"
    yield "Journal, for each quote", stored, "", None
    quick = order["median_ms"] <= 10 and order["p99_ms"] <= 50
    yield "Order to durable acknowledgement, beside 10,000 quotes/s", _spread(order), "median 10 ms, p99 50 ms", quick
    yield (
        f"A change reaching {view['viewers']} viewers, at that load",
        _spread(view),
        "p99 250 ms",
        view["p99_ms"] <= 250,
    )
    what = f"Opening {opening['opened']:,} series with {opening['trades']:,} trades, committed"
    yield what, f"{opening['seconds']} s", "3 s", opening["seconds"] <= 3
    for row in runs["recovery"]["rows"]:
        yield f"Recovery after {row['commands']:,} commands", f"{row['seconds']} s", "5 s", row["seconds"] <= 5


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
