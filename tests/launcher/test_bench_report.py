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


def test_each_figure_is_judged_against_its_target():
    rows = [line.strip("| ").split(" | ") for line in report.lines({"stack": STACK})][2:-1]
    verdicts = [row[-1].strip("*") for row in rows]
    assert verdicts == ["met", "missed", "missed", "not compared", "missed", "met", "missed", "met"]
