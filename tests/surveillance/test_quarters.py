"""The quarterly tests, and what they change in membership."""

from datetime import date, timedelta

import pytest

from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings import services as listings
from exchange.listings.models import OptionClass
from membership.services import assignments, existing
from surveillance import tasks
from surveillance.detectors.rot_trading import Thresholds, judge
from surveillance.models import Alert, QuarterReview, Volume
from surveillance.quarters import ElectronicShare, Quarter
from surveillance.services import quarterly
from tests.support import factories
from tests.surveillance.script import catch_up


@pytest.mark.parametrize(
    ("contracts", "in_person", "assigned", "verdicts"),
    [
        (1000, 1000, 1000, (True, True, True)),
        (999, 999, 999, (False, True, False)),
        (4000, 2000, 2000, (True, True, False)),
        (4000, 1999, 1999, (False, False, False)),
        (4000, 3200, 3000, (True, True, True)),
        (4000, 3199, 3000, (True, True, False)),
        (4000, 3200, 2999, (True, True, False)),
        (0, 0, 0, (False, True, False)),
    ],
)
def test_in_person_assigned_and_margin(contracts, in_person, assigned, verdicts):
    result = judge("ROT", contracts, in_person, assigned, [], Thresholds())
    assert (result.meets_in_person, result.meets_assigned, result.earns_margin) == verdicts


def test_more_than_a_fifth_electronic_owes_quotes():
    shares = [ElectronicShare("AT", 1000, 200), ElectronicShare("OVER", 1000, 201)]
    assert [each.root for each in judge("ROT", 0, 0, 0, shares, Thresholds()).owes_quotes] == ["OVER"]


def test_quarters_follow_the_calendar():
    quarter = Quarter.of(date(2026, 12, 31))
    assert (str(quarter.previous), str(quarter.next), quarter.last_day) == ("2026-Q3", "2027-Q1", date(2026, 12, 31))


@pytest.fixture
def last_quarter(market):
    return Quarter.of(calendar.today()).previous


def rot_in(code, *classes):
    rot = factories.participant(code, "rot")
    existing.record(None, rot, list(classes), "rot")
    return rot


def flagged(market, root):
    rows = market.ask({"ask": "summary", "class": root})["participants"]
    return [row["participant"] for row in rows if row["quoting"]]


def test_exempt_classes_and_requested_trading_are_left_out(last_quarter):
    day = last_quarter.first_day
    home, *_ = (listings.list_class(None, root) for root in ("HOME", "ASKED", "THIN", "AWAY"))
    rot, other = rot_in("ROT", home), rot_in("OTHER", home)
    for root, contracts in (("HOME", 1000), ("ASKED", 200), ("THIN", 30), ("AWAY", 4)):
        for each in (rot, other):
            Volume.objects.create(participant=each, root=root, day=day, contracts=contracts)
    committee = factories.api(factories.user("options"))
    for terms in (
        {"class": "ASKED", "participant": "ROT", "first_day": day, "last_day": day},
        {"class": "THIN", "first_day": day},
        {"class": "AWAY", "first_day": day + timedelta(days=1)},
    ):
        granted = committee.post("/api/v1/exemptions/", {**terms, "reason": "Agreed."})
        assert granted.status_code == 201, granted.json()

    def counted():
        results = committee.get(f"/api/v1/quarters/{last_quarter}/").json()["results"]
        return {each["participant"]: each["contracts"] for each in results}

    assert counted() == {"ROT": 1004, "OTHER": 1204}
    thin = committee.get("/api/v1/exemptions/").json()["results"][1]
    committee.post(f"/api/v1/exemptions/{thin['id']}/end/", {"last_day": day - timedelta(days=1)})
    assert counted() == {"ROT": 1034, "OTHER": 1234}
    assert committee.get("/api/v1/quarters/2027-Q5/").status_code == 404
    assert factories.api(factories.user("surveillance")).post("/api/v1/exemptions/", {}).status_code == 403


def test_an_inactive_class_can_be_weighted_in_the_assigned_share_alone(last_quarter):
    day = last_quarter.first_day
    rot = rot_in("ROT", listings.list_class(None, "THIN"))
    Volume.objects.create(participant=rot, root="THIN", day=day, contracts=400, in_person=400, assigned=400)
    Volume.objects.create(participant=rot, root="AWAY", day=day, contracts=600, in_person=600)
    committee = factories.api(factories.user("options"))

    def judged(**terms):
        body = {"class": "THIN", "first_day": day, "reason": "Inactive.", **terms}
        status = committee.post("/api/v1/exemptions/", body).status_code
        [result] = quarterly.results(last_quarter)
        return status, result.contracts, result.assigned_percent, result.meets_assigned, result.earns_margin

    assert judged(weight="0") == judged(weight="2", participant="ROT") == (400, 1000, 40.0, False, False)
    assert judged(weight="1.5") == (201, 1000, 50.0, True, False)
    assert judged(weight="6") == (201, 1000, 80.0, True, False)
    assert judged(weight="1.49") == (201, 1000, 49.8, False, False)
    quarterly.review(last_quarter)
    assert Alert.objects.get(kind="in_assigned").chart["points"][-1][1] == 49.8
    assert quarterly.results(last_quarter)[0].assigned_percent == 49.8


def test_a_review_alerts_once_and_blocks_a_change_of_assignments(last_quarter):
    home, wanted = listings.list_class(None, "HOME"), listings.list_class(None, "WANTED")
    idle, roaming, sound = (rot_in(code, home) for code in ("IDLE", "ROAMING", "SOUND"))
    for rot, in_person, assigned in ((idle, 999, 2000), (roaming, 2000, 999), (sound, 2000, 2000)):
        figures = {"contracts": 2000, "in_person": in_person, "assigned": assigned}
        Volume.objects.create(participant=rot, root="HOME", day=last_quarter.last_day, **figures)
    tasks.review_quarters()
    tasks.review_quarters()
    assert QuarterReview.objects.count() == 1
    assert sorted(Alert.objects.values_list("code", "kind")) == [
        ("IDLE", "in_person"),
        ("IDLE", "specialist_margin"),
        ("ROAMING", "in_assigned"),
        ("ROAMING", "specialist_margin"),
    ]
    committee = factories.user("committee", "options", "membership", "operator")
    for rot in (idle, roaming):
        with pytest.raises(Refusal, match="B-3"):
            assignments.assign_rot(committee, rot, [wanted], reason="Asked for.")
    assignments.assign_rot(committee, sound, [wanted], reason="Asked for.")


def test_a_rot_owes_quotes_for_one_quarter_and_not_for_a_class_first_90_days(market, last_quarter):
    quarter = last_quarter.previous
    day = quarter.last_day
    seasoned, young = listings.list_class(None, "OLD"), listings.list_class(None, "NEW")
    rot = rot_in("ROT", seasoned, young)
    for root, age_days in (("OLD", 90), ("NEW", 89)):
        OptionClass.objects.filter(root=root).update(streaming_since=day - timedelta(days=age_days))
        Volume.objects.create(participant=rot, root=root, day=day, contracts=100, electronic=21)
    assert quarterly.review(quarter) and not quarterly.review(quarter)
    assert (flagged(market, "OLD"), flagged(market, "NEW")) == (["ROT"], [])
    assert [alert.root for alert in Alert.objects.filter(kind="owes_quotes")] == ["OLD"]
    tasks.review_quarters()
    assert flagged(market, "OLD") == ["ROT"]  # The next review waits until the journal has been read.
    catch_up()
    tasks.review_quarters()
    assert flagged(market, "OLD") == []
