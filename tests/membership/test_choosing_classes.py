"""A motion about many classes, and the figures by which the committee chooses them."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from exchange.accounts.models import Role
from exchange.journal import client
from exchange.listings import services as listings
from membership.models import Motion
from membership.motion_terms import describe
from surveillance import tasks
from surveillance.models import DutyDay, Spread
from tests.support import factories
from tests.support.pages import visible_text

SERIES = ["AAA450120C00050000", "AAA450120C00055000", "BBB450120C00050000"]


@pytest.fixture
def application(office):
    return office.ready(office.trader("NEW"), office.aaa, office.bbb, office.ccc)


def move(office, application, **fields):
    form = {"revision": application.revision, "reasons": "Enough for now.", **fields}
    return factories.api(office.chair).post(f"/applications/{application.pk}/approve/", form, format="multipart")


@pytest.mark.parametrize(
    ("posted", "approved"),
    [
        ({"scope": "all", "excluded": "AAA", "classes": "NOPE"}, ["AAA", "BBB", "CCC"]),
        ({"scope": "except", "excluded": "bbb"}, ["AAA", "CCC"]),
        ({"scope": "only", "excluded": "BBB", "classes": "BBB"}, ["BBB"]),
        ({"classes": ["AAA", "BBB"], "conditions": "Report monthly."}, ["AAA", "BBB"]),  # Version 1's tick boxes.
        ({}, []),
    ],
)
def test_the_form_approves_all_or_all_except_or_only(office, application, posted, approved):
    assert move(office, application, **posted).status_code == 302
    motion = Motion.objects.get()
    assert (motion.roots, motion.conditions) == (approved, posted.get("conditions", ""))


def test_slips_in_the_form_are_named_and_nothing_typed_is_lost(office, application):
    slips = {"scope": "except", "conditions": "Report.", "due_on_1": "2030-01-01", "due_on_2": "2038-05-01"}
    form = move(office, application, **slips).context["form"]
    assert form.errors.keys() == {"excluded", "due_on_1", "conditions_2"}
    assert form["conditions"].value() == "Report."
    assert not Motion.objects.exists()


def test_the_api_takes_the_exceptions(office, application):
    def post(**body):
        body |= {"revision": application.revision, "outcome": "approve", "reasons": "Enough."}
        return factories.api(office.chair).post(f"/api/v1/applications/{application.pk}/move/", body)

    assert "not both" in post(excluded=["AAA"], classes=["BBB"]).text
    assert "ZZZ" in post(excluded=["ZZZ"]).text
    motion = post(excluded=["ccc"], conditions="Report.", class_cap=9).json()["motion"]
    assert (motion["classes"], motion["excluded"]) == (["AAA", "BBB"], ["CCC"])
    assert motion["summary"] == "approve, in 2 of 3 classes (all except CCC), with 1 condition and a cap of 9 classes"
    page = visible_text(factories.api(office.members[1]).get(application.get_absolute_url()).content.decode())
    places = [page.index(each) for each in ("in 2 of 3 classes", "All except CCC", "Report.", "Classes AAA, BBB")]
    assert places == sorted(places)


def test_a_long_motion_is_described_by_its_shorter_side():
    roots = [f"R{number:03}" for number in range(421)]
    most, few = Motion(roots=roots[2:], left_out=roots[:2]), Motion(roots=roots[:7], left_out=roots[7:])
    assert describe(most) == "approve, in 419 of 421 classes (all except R000 and R001)"
    assert describe(few) == "approve, in 7 of 421 classes (only R000, R001, R002, R003, R004 and 2 more)"


@pytest.fixture
def quoted(market, office, application):
    """AAA has two quoters, of whom one has failed a day. BBB has one, and CCC none."""
    post, far = office.holding("POST", "specialist", office.aaa, office.bbb), office.holding("FAR", "rsqt", office.aaa)
    for option_class, series in ((office.aaa, SERIES[:2]), (office.bbb, SERIES[2:])):
        listings.list_series(None, option_class, series)
        listings.start_day(None, option_class)
    market.settle()

    def quote(code, series, ask):
        sides = {"bid": "1.00", "bid_size": 10, "ask": ask, "ask_size": 10}
        assert not client.submit({"op": "quote", "series": series, "participant": code, **sides}).rejection

    for each in (("POST", SERIES[0], "1.10"), ("POST", SERIES[1], "1.20"), ("POST", SERIES[2], "1.25")):
        quote(*each)
    for root in ("AAA", "BBB"):
        assert not client.submit({"op": "underlying_open", "class": root}).rejection
    quote("FAR", SERIES[0], "1.60")
    market.settle()
    tasks.sample_spreads()
    for participant, days_ago, met_ms in ((post, 1, 1000), (far, 1, 500), (far, 200, 0)):
        began = {"began_at": timezone.now() - timedelta(days_ago), "day": office.today - timedelta(days_ago)}
        figures = {"required_percent": 60, "open_ms": 1000, "met_ms": met_ms, "passed": met_ms > 900, "final": True}
        DutyDay.objects.create(participant=participant, root="AAA", **began, **figures)
    return quote


def test_each_class_shows_its_quoters_their_spreads_and_their_duty(office, application, quoted):
    chair, at = factories.api(office.chair), f"/applications/{application.pk}/classes/"

    def rows(query=""):
        return chair.get(f"/api/v1{at}?{query}").json()["results"]

    figures = [
        [row[key] for key in ("symbol", "quoter_count", "spread", "met_percent", "days_failed")] for row in rows()
    ]
    assert figures == [["CCC", 0, None, None, 0], ["BBB", 1, "0.25", None, 0], ["AAA", 2, "0.30", 75.0, 1]]
    each = [(one["participant"], one["spread"], one["met_percent"], one["days"]) for one in rows()[2]["quoters"]]
    assert each == [("POST", "0.15", 100.0, 1), ("FAR", "0.60", 50.0, 1)]
    asked = {
        "max_quoters=1": "CCC BBB",
        "min_spread=0.30": "AAA",
        "met_below=80": "AAA",
        "ordering=root": "AAA BBB CCC",
    }
    assert {query: " ".join(row["symbol"] for row in rows(query)) for query in asked} == asked
    assert "0.60 · 50% · 1 failed" in visible_text(chair.get(at).content.decode())
    assert "0.60" in visible_text(chair.get("/applications/classes/AAA/").content.decode())

    with CaptureQueriesContext(connection) as one:
        chair.get(f"{at}?q=AAA")
    with CaptureQueriesContext(connection) as three:
        chair.get(at)
    assert len(one) == len(three)

    tied = factories.user(Role.COMMITTEE, firm=application.participant.firm)
    for outsider in (application.submitted_by, tied, office.staff):
        assert [factories.api(outsider).get(path).status_code for path in (at, f"/api/v1{at}")] == [403, 403]

    quoted("FAR", SERIES[0], "1.40")
    averages = []
    for minutes, days in ((1, 0), (6, 0), (6, 1)):
        Spread.objects.update(read_at=timezone.now() - timedelta(minutes=minutes))
        office.today += timedelta(days)
        tasks.sample_spreads()
        averages.append(Spread.objects.get(participant="FAR").average_cents)
    assert averages == [60, 50, 40]


def test_a_selection_or_a_filter_leads_into_the_motion(office, application):
    chair, at = factories.api(office.chair), f"/applications/{application.pk}/classes/"

    def choose(query="", **posted):
        return chair.post(f"{at}{query}", {"list": "list", **posted}, format="multipart")["Location"]

    from_elsewhere = chair.get(choose("?back=/queue/", bulk="only", row=["AAA"]))
    assert f'action="/applications/{application.pk}/approve/?back=%2Fqueue%2F"' in from_elsewhere.text
    first = choose(bulk="except", row=["AAA", "CCC"])
    form = chair.get(first).context["form"]
    assert (form["scope"].value(), form["excluded"].value()) == ("except", "AAA CCC")
    form = chair.get(choose("?q=BBB", bulk="only", all="on")).context["form"]
    assert (form["scope"].value(), form["classes"].value()) == ("only", "BBB")
    form = chair.get(first).context["form"]
    assert (form["scope"].value(), form["classes"].value()) == ("only", None)
