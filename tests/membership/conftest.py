from datetime import date, timedelta

import pytest

from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.journal import client
from exchange.listings import calendar
from exchange.listings import services as listings
from exchange.listings.models import CrowdArea
from membership.models import Permit
from membership.services import applications, ballots, committee, existing, proposals, review, schedule
from tests.support import factories

ANSWERS = {str(number): f"Evidence for factor {number}." for number in (1, 2, 3, 4, 5, 7)}


class Office:
    """An exchange's staff and three classes, with short ways to do each step. Its day is Monday, 1 March 2038."""

    def __init__(self, monkeypatch):
        self.today = date(2038, 3, 1)
        monkeypatch.setattr(calendar, "today", lambda: self.today)
        self.staff = factories.user(Role.MEMBERSHIP)
        self.officer = factories.user(Role.AUTOMATION, rank=User.Rank.VICE_PRESIDENT)
        self.members = [factories.user(Role.COMMITTEE) for _ in range(3)]
        self.chair = self.members[0]
        self.board = factories.user(Role.BOARD)
        self.north, self.south = (CrowdArea.objects.create(name=name) for name in ("North", "South"))
        self.aaa, self.bbb = (listings.list_class(None, root, crowd_area=self.north) for root in ("AAA", "BBB"))
        self.ccc = listings.list_class(None, "CCC", crowd_area=self.south)

    def wait(self, days):
        self.today += timedelta(days)
        schedule.run_due()

    def trader(self, code, kind="rsqt", **fields):
        """A participant with a permit, and an `agent` who signs in for its firm."""
        participant = factories.participant(code, kind, **fields)
        Permit.objects.create(participant=participant, holder="Pat Holder")
        participant.agent = factories.user(Role.APPLICANT, firm=participant.firm)
        return participant

    def holding(self, code, kind, *classes, **fields):
        participant = self.trader(code, kind, **fields)
        participant.held = existing.record(None, participant, classes, kind)
        return participant

    def draft(self, participant, *classes, capacity=None):
        capacity = capacity or ("rsqt" if participant.kind == "rsqt" else "sqt")
        contents = applications.Contents(classes, "Registered.", "Our own engine.", ANSWERS, True, True)
        return applications.start(participant.agent, participant, capacity, contents)

    def submitted(self, participant, *classes, **options):
        return applications.submit(participant.agent, self.draft(participant, *classes, **options))

    def verify(self, application):
        review.verify(self.staff, application, application.revision, qualified=True)

    def certify(self, application):
        tested = {"technology": True, "testing": "completed", "testing_on": self.today}
        review.certify(self.officer, application, application.revision, **tested)
        application.refresh_from_db()

    def ready(self, participant, *classes, **options):
        application = self.submitted(participant, *classes, **options)
        self.verify(application)
        self.certify(application)
        if application.needs_factors and application.is_open:
            committee.find_rest_met(self.chair, application, application.revision)
        return application

    def move(self, application, outcome="approve", **terms):
        return committee.move(self.chair, application, application.revision, proposals.Terms(outcome, **terms))

    def decide(self, application, outcome="approve", **terms):
        motion = self.move(application, outcome, **terms)
        for member in self.members[1:]:
            ballots.vote(member, motion, choice="for")
        application.refresh_from_db()
        return application


@pytest.fixture
def office(db, monkeypatch):
    return Office(monkeypatch)


@pytest.fixture
def refused():
    """`refused("code", service, ...)` calls the service, expects that refusal, and returns it."""

    def expect(code, service, *arguments, **options):
        with pytest.raises(Refusal) as caught:
            service(*arguments, **options)
        assert caught.value.code == code, caught.value
        return caught.value

    return expect


@pytest.fixture
def quote(market, office):
    """`quote(participant)` quotes in AAA's one series, and gives the engine's reason for refusing, or None."""
    series = "AAA450120C00050000"
    listings.list_series(None, office.aaa, [series])
    listings.start_day(None, office.aaa)

    def send(participant, size=10):
        market.settle()
        sides = {"bid": "1.00", "bid_size": size, "ask": "1.20", "ask_size": size}
        answer = client.submit({"op": "quote", "series": series, "participant": participant.code, **sides})
        return answer.rejection and answer.rejection.reason

    def standing(participant):
        return len(market.ask({"ask": "mine", "class": "AAA", "participant": participant.code})["quotes"])

    send.standing = standing
    return send
