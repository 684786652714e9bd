"""The demo, and every membership page as each of its people sees it."""

import pytest

from floorbook.demo import cast, listings, membership
from membership import selectors
from membership.models import Application, Assignment, FollowUp
from tests.support import factories


@pytest.fixture
def demo(db):
    cast.seed()
    listings.seed()
    membership.seed()


def test_the_demo_has_every_stage_a_conflict_and_a_single_deciding_vote(demo):
    held = {(each.root, each.participant.code) for each in selectors.live_assignments()}
    assert held == {(each.root, each.participant) for each in cast.ASSIGNMENTS}
    assert set(Application.objects.values_list("stage", flat=True)) == set(Application.Stage.values)

    member = factories.api(cast.account("committee1"))

    def dossier(code):
        return member.get(f"/api/v1/applications/{Application.objects.get(participant__code=code).pk}/").json()

    assert "Terrapin Electronic → Hard Shell Holdings → Tortoise" in dossier("TERRA")["classes"][0]["conflict"]
    assert dossier("WREN")["classes"][0]["guaranteed"]
    heron = dossier("HERON")
    vote = member.post(f"/api/v1/applications/{heron['id']}/vote/", {"motion": heron["motion"]["id"], "aye": True})
    assert vote.json()["stage"] == "approved"
    assert Assignment.objects.filter(participant__code="HERON", state="active").count() == 4

    pages = {
        "committee1": ["/queue/", "/applications/classes/ANVL/", "/applications/solicitations/", "/register/program/"],
        "membership": ["/queue/", "/register/", "/register/participants/", "/register/firms/TERRA/", "/check-in/"],
        "board": ["/queue/", *(each.get_absolute_url() for each in Application.objects.exclude(stage="draft"))],
    }
    for account, paths in pages.items():
        client = factories.api(cast.account(account))
        assert [path for path in paths if client.get(path).status_code != 200] == []


def test_the_demo_has_a_condition_that_is_due_and_one_that_is_overdue(demo):
    assert [each.timing for each in FollowUp.objects.filter(kind="condition")] == [
        "Overdue by 3 days",
        "Due in 12 days",
    ]
