import pytest

from floorbook.bench import report

STACK = {
    "baseline": {"one_at_a_time": 180, "pipelined": 500},
    "throughput": {
        "per_second": 36_000,
        "seconds": 60.0,
        "surveillance_worst_lag_s": 9.0,
        "payload_bytes_per_quote": 12,
        "disk_bytes_per_quote": 14,
    },
    "order_latency": {"median_ms": 4, "p99_ms": 51},
    "viewer_latency": {"viewers": 200, "median_ms": 90, "p99_ms": 250},
    "opening": {"opened": 19_000, "trades": 10, "seconds": 3.1},
    "recovery": {"rows": [{"commands": 1_000_000, "seconds": 2}]},
}
MORNING = {
    "classes": 1000,
    "series": 100_000,
    "engine": "compiled",
    "fixed_loop_s": 0.59,
    **dict.fromkeys(report.MORNING_STEPS_S, 0.3),
    "open_s": 3,
    "requotes_per_second": 100_000,
    "idle_cores": 0.05,
    "order_latency": {
        "viewers": 10,
        "alone": {"median_ms": 5, "p99_ms": 10},
        "watched": {"median_ms": 6, "p99_ms": 13},
    },
    "pages": [
        {"account": "rsqt", "path": "/large/", "seconds": 0.1, "kilobytes": 151},
        {"account": "rsqt", "path": "/slow/", "seconds": 0.3, "kilobytes": 10},
    ],
}


def verdicts(figures):
    return [line.strip("| ").split(" | ")[-1].strip("*") for line in list(report.lines(figures))[2:-1]]


def test_each_figure_is_judged_against_its_target():
    assert verdicts({"stack": STACK}) == ["met", "missed", "missed", "not compared", "missed", "met", "missed", "met"]


def test_one_measure_can_be_reported_alone():
    assert verdicts({"stack": {"order_latency": {"median_ms": 5, "p99_ms": 15}}}) == ["met"]
    assert verdicts({"stack": {"order_latency": {"median_ms": 5.1, "p99_ms": 15}}}) == ["missed"]
    assert verdicts({"stack": {"throughput": STACK["throughput"]}}) == ["not compared", "missed", "not compared"]


@pytest.mark.parametrize(("rate", "median_ms", "verdict"), [(700, 5.1, "met"), (699, 5.2, "missed")])
def test_fix_is_judged_against_the_gateway(rate, median_ms, verdict):
    gateway = {"per_second": 1000, "median_ms": 3.1, "p99_ms": 9, "processor_us": {"web": 400}}
    doors = {"gateway": gateway, "fix": gateway | {"per_second": rate, "median_ms": median_ms}}
    assert verdicts({"stack": {"fix": doors}}) == [verdict, verdict, "not compared"]


@pytest.mark.parametrize(
    ("rate", "their_engine", "verdict"),
    [(160, "compiled", "met"), (159, "compiled", "missed"), (900, "interpreted", "not compared")],
)
def test_two_checkouts_are_compared_only_with_like_engines(rate, their_engine, verdict):
    ours, theirs = {"engine": "compiled", "per_second": rate}, {"engine": their_engine, "per_second": 100}
    assert verdicts({"against": {"checkout": "old", "ours": ours, "theirs": theirs}}) == [verdict]


def test_the_mornings_targets_are_scaled_by_the_fixed_loop_and_by_the_work():
    def missed(**changes):
        lines = report.lines({"morning": MORNING | changes})
        return [line.split(" | ")[0].strip("| ") for line in lines if "**missed**" in line]

    whatever_the_machine = ["An order's p99 latency, without and with 10 viewers", "`/large/` as rsqt"]
    assert missed(fixed_loop_s=1.18) == whatever_the_machine
    assert missed() == ["Open", "Requoting across all classes", *whatever_the_machine, "`/slow/` as rsqt"]
    assert missed(classes=3000) == ["Requoting across all classes", whatever_the_machine[0]]
