"""Two people acting at once, on connections of their own."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from exchange.accounts.models import Role
from exchange.console.errors import Refusal
from membership.models import Assignment
from membership.services import assignments, ballots, register
from tests.support import factories

pytestmark = pytest.mark.django_db(transaction=True)


def together(*jobs):
    start = Barrier(len(jobs))

    def run(job):
        try:
            connection.ensure_connection()
            start.wait()
            job()
        except Refusal as refusal:
            return refusal.code
        finally:
            connection.close()
        return "done"

    with ThreadPoolExecutor(len(jobs)) as pool:
        return sorted(pool.map(run, jobs))


@pytest.fixture
def slow_checks(monkeypatch):
    """Holds each transaction open after its check, so that without the lock both would pass it."""
    check = assignments.check_grant

    def check_then_dawdle(*arguments):
        check(*arguments)
        connection.cursor().execute("SELECT pg_sleep(0.05)")

    monkeypatch.setattr(assignments, "check_grant", check_then_dawdle)


def test_racing_approvals_and_votes_decide_once(office, slow_checks):
    def one_short(participant, option_class):
        motion = office.move(office.ready(participant, option_class))
        return ballots.vote(office.members[1], motion, choice="for")

    def vote(member, motion):
        return lambda: ballots.vote(member, motion, choice="for")

    first, second = office.trader("ONE"), office.trader("TWO")
    register.record_affiliation(office.staff, first.firm, second.firm)
    rivals = [vote(office.members[2], one_short(each, office.aaa)) for each in (first, second)]
    assert together(*rivals) == ["affiliate_conflict", "done"]
    assert Assignment.objects.count() == 1

    motion = one_short(office.trader("SQT", "sqt"), office.bbb)
    last_two = [vote(member, motion) for member in (office.members[2], factories.user(Role.COMMITTEE))]
    assert together(*last_two) == ["done", "wrong_state"]
    assert motion.application.notices.count() == 1
