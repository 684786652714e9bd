"""Each timed check of the fault run can fail. The run in CI is untimed, so they are tried here on made-up records."""

from collections import Counter
from random import Random

from floorbook.chaos.faults import FAULTS, schedule
from floorbook.chaos.liveness import Liveness
from floorbook.chaos.record import Attempt, Injection, Probe, Record, Span

END_MS = 30_000


def run(name, *down, lifted_ms=0):
    """A quote is accepted every 10 ms, but not while `down`. The fault begins with the first of those stretches."""
    record = Record(span=Span(1_000, END_MS))
    log = record.quotes["ALFA"]
    for at_ms in range(1_000, END_MS, 10):
        if not any(start < at_ms < end for start, end in down):
            log.close(log.open(at_ms), Attempt(at_ms, at_ms, "accepted", at_ms))
    began_ms, resumed_ms = down[0]
    record.injections.append(Injection(name, began_ms, lifted_ms, resumed_ms, cleared_ms=resumed_ms))
    return record


def failures(record, rate=90):
    return Liveness(record).failures(rate)


def test_an_outage_is_judged_against_its_faults_limit():
    assert failures(run("kill-before-commit", (2_000, 3_400))) == []
    assert failures(run("kill-before-commit", (2_000, 3_600))) == [
        "Fault 1 (kill-before-commit) stopped trading for 1.60 s. The limit is 1.5 s."
    ]


def test_a_relapse_is_added_to_the_outage():
    assert failures(run("cut-redis", (2_000, 5_000), (5_100, 8_100))) == [
        "Fault 1 (cut-redis) stopped trading for 6.00 s. The limit is 5 s."
    ]


def test_a_hang_of_everything_is_counted_from_its_end():
    assert failures(run("hang-redis", (2_000, 9_000), lifted_ms=7_500)) == []


def test_a_caller_may_wait_five_seconds_unless_there_was_no_web_process():
    record = run("kill-web", (2_000, 7_000))
    record.attempts["order a"].append(Attempt(2_100, 7_200, "engine_unavailable"))
    assert failures(record) == ["In fault 1 (kill-web), a caller waited 5.1 s for an answer. The limit is 5 s."]
    record.webless.append(Span(2_000, 7_000))
    assert failures(record) == []


def test_health_may_not_be_claimed_once_an_outage_should_have_been_noticed():
    record = run("freeze-worker", (2_000, 6_900))
    record.probes += [Probe("/healthz", 4_900, 4_950, True), Probe("/healthz", 5_500, 5_550, False)]
    assert failures(record) == []
    record.probes.append(Probe("/metrics", 5_500, 5_550, True))
    assert failures(record) == [
        "In fault 1 (freeze-worker), /metrics claimed health when trading had been down for over 3 s."
    ]


def test_health_must_be_claimed_again():
    record = run("cut-redis", (2_000, 3_000))
    record.injections[0].cleared_ms = 9_000
    assert failures(record) == ["After fault 1 (cut-redis), health was denied for 6.0 s of trading."]


def test_fix_must_follow_the_gateway_back():
    record = run("cut-redis", (2_000, 3_000))
    record.injections[0].fix_resumed_ms = 13_000
    assert failures(record) == []
    record.injections[0].fix_resumed_ms = 13_100
    assert failures(record) == ["After fault 1 (cut-redis), FIX was down 10.1 s longer than the gateway."]


def test_too_light_a_load_fails():
    assert failures(run("cut-redis", (2_000, 3_000)), rate=500) == [
        "The load was 100 commands a second while trading was up, and should be 500."
    ]


def test_a_long_run_meets_even_the_slow_faults_several_times():
    assert min(Counter(schedule(list(FAULTS), 500, Random(1))).values()) >= 7
