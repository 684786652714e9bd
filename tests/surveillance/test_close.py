"""The engine's own close counts as an `end_day` at that moment, whichever command brings it about."""

import io

import pytest

from exchange.engine.messages.times import format_time
from exchange.journal import clock, history, placement
from surveillance import rebuild, replay
from surveillance.models import DutyDay
from surveillance.obligations import measure
from tests.surveillance.script import START_MS, A, catch_up, listing, op, opened, opening, order, quote
from tests.surveillance.test_obligations import text

CLOSE = op("set_close", closes_at=format_time(START_MS + 100_000))
BEGINNING = [*listing([A]), *opening([A]), 40, quote("RS", A)]


def readings(*timeline):
    return measure(io.BytesIO(text(*BEGINNING, *timeline).encode()), 90, [])


@pytest.mark.parametrize(
    "later", [op("tick"), op("start_day"), op("end_day"), op("end_day", if_started=True), quote("RS", A)]
)
def test_obligations_stop_at_the_close(later):
    found = readings(CLOSE, 500, later)
    assert found == readings(100, op("end_day"), 500, later)
    assert [(each.open_ms, each.met_ms) for each in found if each.participant == "RS" and each.final] == [
        (100_000, 60_000)
    ]


def test_an_outage_across_the_close_counts_against_nobody():
    found = readings(CLOSE, 500, op("resume", outage_ms=430_000))
    assert [(each.open_ms, each.met_ms) for each in found if each.participant == "RS"] == [(70_000, 30_000)]


def test_every_detector_finds_what_it_would_after_end_day():
    def day():
        return opened().run(quote("RS", A, "1.00", "7.00"), order("BRK", "buy", 5, contingency="stop", tif="gtc"))

    by_clock = day().run(CLOSE).wait(500_000).run(op("tick"), op("end_day", if_started=True))
    by_command = day().run(op("tick")).wait(100_000).run(op("end_day"))
    assert by_clock.context.findings == by_command.context.findings != []


def test_the_follower_and_the_replay_see_the_close(market, xyz, analyst):
    market.run(op("set_close", closes_at=clock.to_text(clock.now_ms() + 60_000)))
    market.advance(90_000)
    catch_up()
    assert {day.final for day in DutyDay.objects.all()} == {True}
    frame = replay.frame(analyst, A)
    assert (frame.book.state, frame.step.events[-1].name) == ("closed", "day_ended")
    assert rebuild.alone(A, history.head(placement.partition_of("XYZ"))) is not None
