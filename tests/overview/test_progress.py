"""The opening's chart: each partition is carried forward, and the frame follows the opening."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.journal import clock
from exchange.journal.models import Partition, StateCount
from floorbook.overview import progress
from tests.overview.conftest import status, store


@pytest.fixture
def bell(db, monkeypatch):
    """The opening began at this time, six hours ago."""
    noon = timezone.localtime().replace(hour=12, minute=0, second=0, microsecond=0)
    monkeypatch.setattr(clock, "now_ms", lambda: clock.to_ms(noon + timedelta(hours=6)))
    Partition.objects.bulk_create([Partition(number=0), Partition(number=1)], ignore_conflicts=True)
    store(status("XYZ", triggered_ms=clock.to_ms(noon)))
    return clock.to_ms(noon)


def count(partition, at_ms, opened, waiting=0):
    return StateCount(partition=partition, at_ms=at_ms, open=opened, waiting=waiting, closed=0, stuck=0, halted=0)


def test_a_partition_that_did_not_change_is_carried_forward(bell):
    store(count(0, bell - 3_600_000, 0, 50), count(1, bell - 3_600_000, 0, 40))
    store(count(0, bell, 50), count(1, bell + 5000, 40))
    points = {point.at_ms - bell: (point.open, point.waiting) for point in progress.of_today().points}
    assert [points[ms] for ms in (-1000, 0, 4000, 5000, 15_000)] == [(0, 90), (50, 40), (50, 40), (90, 0), (90, 0)]


@pytest.mark.parametrize("lasted_s", [10, 85, 500, 3000])
def test_the_frame_holds_the_opening_and_not_a_straggler_hours_later(bell, lasted_s):
    store(*(count(0, bell + 1000 * second, 10_000 * second // lasted_s) for second in range(lasted_s + 1)))
    store(count(1, bell + 5 * 3_600_000, 100))
    shown = progress.of_today()
    assert lasted_s <= (shown.until_ms - bell) / 1000 <= 2 * lasted_s
    assert len(shown.points) < 100 and shown.points[-1].open == 10_000


def test_an_opening_under_way_is_drawn_up_to_now(bell, monkeypatch):
    monkeypatch.setattr(clock, "now_ms", lambda: bell + 20_500)
    store(count(0, bell, 10), count(0, bell + 20_000, 30))
    shown = progress.of_today()
    assert shown.points[-1][:2] == (bell + 20_500, 30) and shown.until_ms > bell + 20_500


def test_yesterday_s_opening_is_not_shown(db):
    store(status("XYZ", triggered_ms=clock.now_ms() - 26 * 3_600_000))
    assert progress.of_today() is None
