"""The line of studies, and what becomes of one that is cancelled or whose worker goes."""

import pytest

from exchange.studies import limits, past_days, running, tasks
from exchange.studies.models import Study
from tests.listings.conftest import error
from tests.studies.conftest import start


class Killed(BaseException):
    """Nothing catches it, so the run ends as it would if its process did."""


@pytest.fixture
def queue(committee, monkeypatch):
    """Starts a study that waits until the test runs it."""
    monkeypatch.setattr(tasks.run_studies, "delay", lambda: None)
    monkeypatch.setattr(running, "REPORT_S", 0)
    return lambda: Study.objects.get(pk=start(committee).json()["id"])


def run(midway=lambda: None):
    """`midway` is called once, when half of the study is replayed."""
    compare, waiting = past_days.compare, [midway]

    def interrupted(days, roots, params, progress):
        def told(done, total):
            progress(done, total)
            if 2 * done >= total and waiting:
                waiting.pop()()

        return compare(days, roots, params, told)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(past_days, "compare", interrupted)
        return running.run_next()


def die():
    raise Killed


def test_one_runs_at_a_time_and_the_line_has_an_end(committee, queue):
    first, second, *_ = (queue() for _ in range(limits.MAX_UNFINISHED))
    assert error(start(committee))[:2] == (409, "too_many")
    assert "Waiting for 1 earlier study" in committee.get(second.get_absolute_url()).text
    assert error(committee.delete(f"/api/v1/studies/{first.pk}/"))[:2] == (409, "wrong_state")
    circular = {"title": "Early", "effective_on": "2027-01-06", "study": first.pk}
    assert error(committee.post("/api/v1/circulars/", circular)) == (409, "wrong_state", "study")
    seen = []
    assert run(lambda: seen.extend([running.run_next(), committee.get(f"/api/v1/studies/{first.pk}/").json()]))
    assert (seen[0], seen[1]["status"]) == (False, "running") and 50 <= seen[1]["percent"] < 100
    assert list(Study.objects.filter(status="finished")) == [first]
    assert "has finished" in first.author.notices.get().title


def test_a_cancelled_study_stops_and_stores_nothing(committee, queue):
    study = queue()
    run(lambda: committee.post(f"/api/v1/studies/{study.pk}/cancel/"))
    study.refresh_from_db()
    assert (study.status, study.totals, study.differences.count()) == ("cancelled", None, 0)
    assert error(committee.post(f"/api/v1/studies/{study.pk}/cancel/"))[:2] == (409, "wrong_state")
    assert error(committee.get(f"/api/v1/studies/{study.pk}/pdf/"))[:2] == (409, "wrong_state")


@pytest.mark.parametrize(("deaths", "status"), [(2, "finished"), (3, "failed")])
def test_it_starts_again_after_its_worker_dies_but_not_for_ever(committee, queue, clock, deaths, status):
    study = queue()
    for death in range(1, deaths + 1):
        with pytest.raises(Killed):
            run(die)
        assert not run()
        clock(f"2027-01-05 05:{2 * death:02}")
        assert "has been silent" in committee.get(study.get_absolute_url()).text
    run()
    study.refresh_from_db()
    assert (study.status, "died 3 times" in study.failure) == (status, status == "failed")


def test_a_run_that_was_given_up_for_dead_does_not_store_a_second_result(queue, clock):
    study = queue()
    run(lambda: (clock("2027-01-05 05:02"), running.run_next()))
    assert (study.differences.count(), study.author.notices.count()) == (5, 1)


def test_a_worker_that_is_stopped_hands_its_study_back(queue, monkeypatch):
    study = queue()
    run(lambda: monkeypatch.setattr(running.worker, "should_stop", 0))
    study.refresh_from_db()
    assert (study.status, study.lost_runs, run()) == ("queued", 0, False)


def test_a_failure_says_why_and_the_line_goes_on(committee, queue, monkeypatch):
    broken, slow = queue(), queue()
    run(lambda: 1 / 0)
    monkeypatch.setattr(limits, "MAX_MINUTES", 0)
    run()
    assert "office worker&#x27;s log" in committee.get(broken.get_absolute_url()).text
    assert "Try fewer days or classes" in committee.get(f"/api/v1/studies/{slow.pk}/").json()["failure"]
