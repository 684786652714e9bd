"""The quote rate of this checkout and of another, in one run. Both are set up and driven by this checkout's code."""

from collections.abc import Callable
from pathlib import Path

import uvloop

from floorbook.bench.stack import load, outside, venue
from floorbook.bench.stack.load import Figures
from floorbook.demo import cast
from floorbook.launcher.supervisor import ROOT

#: Each goes first as often as last, so that a machine that drifts favours neither.
TURNS = ("ours", "theirs", "theirs", "ours", "theirs", "ours", "ours", "theirs")
WARM_UP_S = 1


def measure(other: Path, seconds: float, say: Callable[[str], None]) -> Figures:
    """Each checkout is loaded for `seconds` in all, while the other stands idle."""
    with outside.demo_of(ROOT, workers=2) as ours, outside.demo_of(other, workers=2) as theirs:
        demos = {"ours": ours, "theirs": theirs}
        venues = {name: _prepare(demo) for name, demo in demos.items()}
        turns: dict[str, list[Figures]] = {name: [] for name in demos}
        for name in TURNS:
            turns[name].append(uvloop.run(load.quote_rate(venues[name], seconds / TURNS.count(name))))
            say(f"Quotes a second, {name}: {turns[name][-1]['per_second']:,}")
            demos[name].settle()
    return {"checkout": str(other)} | {name: _total(demos[name], turns[name]) for name in demos}


def _total(demo: outside.Demo, turns: list[Figures]) -> Figures:
    rates = [turn["per_second"] for turn in turns]
    return {"engine": demo.engine, "per_second": round(sum(rates) / len(rates)), "turns": rates}


def _prepare(demo: outside.Demo) -> venue.Venue:
    """The classes and quoters of `venue.build`, open and warmed up."""
    series = {root: venue.series_of(root, venue.SERIES_PER_CLASS) for root in venue.ROOTS}
    prepared = venue.Venue(demo.url, {code: demo.tokens[f"robot-{code.lower()}"] for code in cast.SIMULATED}, series)
    demo.list_series(list(series.values()), "9.99,10.01,10.00")  # Only a class in pennies has such prices.
    for code in cast.SIMULATED:
        demo.assign(code, cast.PARTICIPANTS[code][2], venue.ROOTS)
    outside.Session(demo.url, "operator").press("/day/", "/day/start/")
    demo.open_underlyings(venue.ROOTS)

    def states() -> set[str]:
        return {demo.api("broker", f"depth/{chain[-1]}/")["state"] for chain in series.values()}

    outside.until(lambda: states() == {"pre_open"}, "the day has started")
    uvloop.run(load.quote_rate(prepared, WARM_UP_S))
    outside.until(lambda: states() == {"open"}, "the classes have opened")
    demo.settle()
    return prepared
