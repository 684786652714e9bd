"""Conditions and scheduled tests, from the vote until each is met or not kept."""

from datetime import date, timedelta
from importlib import import_module

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from exchange.accounts.models import Role
from exchange.console import navigation
from membership.models import Assignment, FollowUp, Motion, Suspension
from membership.services import applications, follow_ups, review, transfers
from membership.services.conditions import Proposed
from tests.support import factories
from tests.support.pages import visible_text


@pytest.fixture
def owed(office):
    """An approved RSQT's condition, which Membership Services owns. It is due on 11 March."""
    application = office.ready(office.trader("FAR"), office.aaa, office.bbb)
    office.decide(application, follow_ups=[Proposed("File <the> audit.", office.staff, date(2038, 3, 11))])
    follow_up = FollowUp.objects.get()
    follow_up.agent = application.submitted_by
    return follow_up


def post(user, follow_up, verb, **body):
    return factories.api(user).post(f"/api/v1/follow-ups/{follow_up.pk}/{verb}/", body)


def text_of(user, path):
    return visible_text(factories.api(user).get(path).content.decode())


def in_queue(user):
    return next(link.count for link in navigation.links(user) if link.label == "Queue")


def scheduled(office, code):
    application = office.submitted(office.trader(code), office.ccc)
    office.verify(application)
    tested = {"technology": True, "testing": "scheduled", "testing_on": office.today + timedelta(5)}
    review.certify(office.officer, application, application.revision, **tested)
    return application


def test_a_motion_gives_each_condition_an_owner_and_a_date(office):
    application, chair = office.ready(office.trader("FAR"), office.aaa), factories.api(office.chair)
    tied = factories.user(Role.MEMBERSHIP, firm=application.participant.firm)

    def move(*conditions):
        body = {"revision": application.revision, "outcome": "approve", "conditions": "Report monthly."}
        return chair.post(f"/api/v1/applications/{application.pk}/move/", {**body, "follow_ups": list(conditions)})

    wrong = [{"owner": tied.username}, {"owner": "nobody"}, {"due_on": "2038-02-28"}, {"due": "2038-04-01"}]
    assert [move({"text": "Test.", **each}).status_code for each in wrong] == [400] * 4
    assert "at most 10" in move(*[{"text": "Again."}] * 10).text
    motion = move({"text": "Add a site.", "owner": office.officer.username, "due_on": "2038-04-01"}).json()["motion"]
    assert motion["summary"] == "approve, in 1 class, with 2 conditions"
    assert motion["conditions"] == "Report monthly.\nAdd a site."
    assert not FollowUp.objects.exists()
    for member in office.members[1:]:
        factories.api(member).post(
            f"/api/v1/applications/{application.pk}/vote/", {"motion": motion["id"], "aye": True}
        )
    assert [(each.text, each.owner, each.due_on) for each in FollowUp.objects.all()] == [
        ("Add a site.", office.officer, date(2038, 4, 1)),
        ("Report monthly.", office.chair, date(2038, 5, 30)),
    ]


def test_an_overdue_condition_returns_to_the_queue_and_tells_its_owner_once(office, owed):
    def reminders():
        return office.staff.notices.filter(title__startswith="Overdue").count()

    office.wait(10)
    assert (in_queue(office.staff), reminders()) == (0, 0)
    office.wait(1)
    office.wait(1)
    assert [in_queue(each) for each in (office.staff, office.chair, office.officer)] == [1, 1, 0]
    assert reminders() == 1
    assert "Overdue by 2 days" in text_of(office.chair, "/queue/")

    assert post(office.staff, owed, "extend", due_on="2038-03-20").status_code == 400
    assert post(office.officer, owed, "extend", due_on="2038-03-20", reason="Asked.").status_code == 403
    assert post(office.staff, owed, "extend", due_on="2038-03-20", reason="Asked.").json()["overdue"] is False
    assert "a later date" in post(office.staff, owed, "extend", due_on="2038-03-15", reason="Sooner.").text
    assert in_queue(office.staff) == 0
    office.wait(8)
    assert reminders() == 2

    assert post(office.staff, owed, "reassign", owner=office.officer.username).status_code == 200
    assert [in_queue(each) for each in (office.staff, office.officer)] == [0, 1]
    met = post(office.officer, owed, "met", note="Received.").json()
    assert (met["state"], met["history"][-1]["reason"], in_queue(office.chair)) == ("met", "Received.", 0)
    assert post(office.chair, owed, "met", note="Again.").status_code == 409


def test_the_committee_hears_when_the_owner_has_left(office, owed):
    office.staff.is_active = False
    office.staff.save()
    office.wait(11)
    assert office.chair.notices.filter(title__startswith="Overdue").count() == 1


def test_a_firm_sees_its_own_dates_and_nothing_else(office, owed):
    page = f"/follow-ups/{owed.pk}/"
    factories.api(office.staff).post(
        f"{page}extend/", {"due_on": "2038-04-02", "reason": "Secret."}, format="multipart"
    )
    assert "Secret." in text_of(office.staff, page)
    for path in ("/follow-ups/", page, owed.application.get_absolute_url()):
        assert "File <the> audit." in (shown := text_of(owed.agent, path)) and "2 Apr 2038" in shown
        assert "Secret." not in shown and "Owner" not in shown
    firm = factories.api(owed.agent)
    (row,) = firm.get("/api/v1/follow-ups/").json()["results"]
    assert (row["due_on"], row["owner"], row["history"]) == ("2038-04-02", None, [])
    assert firm.get(f"/api/v1/follow-ups/?owner={office.staff.username}").json()["results"] == []
    assert not owed.agent.notices.filter(body__contains="Secret.").exists()
    for stranger in (office.trader("OTHER").agent, factories.user(Role.COMMITTEE, firm=owed.participant.firm)):
        assert factories.api(stranger).get(page).status_code == 404


def test_a_condition_not_kept_leads_to_its_sanction(office, owed):
    assert (
        "Not among its classes"
        in post(office.chair, owed, "not-kept", sanction="suspend", reason="No.", classes=["CCC"]).text
    )
    assert FollowUp.objects.get().is_open
    form = {"sanction": "suspend", "classes": "", "reason": "No audit came."}
    chair, at = factories.api(office.chair), f"/follow-ups/{owed.pk}/not-kept/"
    assert "Name the classes" in chair.post(at, form, format="multipart").text
    chair.post(at, {**form, "classes": chair.get(at).context["form"].initial["classes"]}, format="multipart")
    assert FollowUp.objects.get().state == "not_kept"
    assert list(Assignment.objects.values_list("state", flat=True)) == ["suspended"] * 2
    assert set(Suspension.objects.values_list("ground", "reason")) == {("conditions", "No audit came.")}


def test_conditions_pass_with_the_approval_and_end_with_it(office, owed):
    heir = office.trader("HEIR")
    transfers.decide(
        office.chair, transfers.request(owed.agent, owed.participant, heir, "Sold."), permit=True, answer="Yes."
    )
    office.wait(1)
    assert "Due in 9 days" in text_of(heir.agent, f"/follow-ups/{owed.pk}/")
    heir.approvals.update(ended_on=office.today)
    office.wait(1)
    assert FollowUp.objects.get().state == "lapsed"


def test_a_scheduled_test_is_followed_up_by_the_officer_who_relied_on_it(office):
    kept, withdrawn, amended = (scheduled(office, code) for code in ("KEPT", "GONE", "NEW"))
    applications.withdraw(withdrawn.submitted_by, withdrawn, "")
    applications.revise(amended.submitted_by, amended, amended.revision, applications.Contents(technology="Another."))
    office.wait(6)
    assert [each.follow_ups.get().state for each in (kept, withdrawn, amended)] == ["open", "lapsed", "lapsed"]
    test = kept.follow_ups.get()
    assert (test.owner, test.overdue) == (office.officer, True)
    assert post(office.chair, test, "met", note="I think so.").status_code == 403
    assert "Financial Automation" in post(office.chair, test, "reassign", owner=office.staff.username).text
    assert post(office.officer, test, "met", note="Passed.").json()["state"] == "met"


def test_the_upgrade_tracks_what_earlier_releases_stored(office, monkeypatch):
    sold = office.decide(office.ready(office.trader("SOLD"), office.aaa), conditions="Report monthly.")
    heir = office.trader("HEIR")
    transfers.decide(
        office.chair, transfers.request(sold.submitted_by, sold.participant, heir, "Sold."), permit=True, answer="Yes."
    )
    office.decide(office.ready(office.trader("PLAIN"), office.aaa))
    voting = office.ready(office.trader("OPEN"), office.aaa, office.bbb)
    office.move(voting, roots=["AAA"], reasons="One.", conditions="Add a site.", effective_on=date(2038, 4, 1))
    waiting, withdrawn = scheduled(office, "WAITS"), scheduled(office, "GONE")
    applications.withdraw(withdrawn.submitted_by, withdrawn, "")
    FollowUp.objects.all().delete()
    Motion.objects.update(follow_ups=[], left_out=[])

    migration = import_module("membership.migrations.0006_follow_ups")
    apps = MigrationLoader(connection).project_state(("membership", "0006_follow_ups")).apps
    monkeypatch.setattr(
        migration.timezone, "localdate", lambda *moment: office.today if not moment else date(2037, 1, 1)
    )
    migration.track_earlier(apps, None)

    assert [(each.participant, each.text, each.owner, each.due_on) for each in FollowUp.objects.all()] == [
        (waiting.participant, follow_ups.TEST, office.officer, date(2038, 3, 6)),
        (heir, "Report monthly.", office.chair, date(2038, 3, 31)),
    ]
    motion = voting.motions.get()
    assert (motion.left_out, [str(each) for each in motion.condition_list]) == (
        ["BBB"],
        ["Add a site. (due 30 Jun 2038)"],
    )
