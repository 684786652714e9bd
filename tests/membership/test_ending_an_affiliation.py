"""Ending a mistaken affiliation offers to reinstate what it suspended, and nothing else."""

from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps

from exchange.listings.models import OptionClass
from membership import migrations
from membership.models import Assignment, Suspension
from membership.services import register, tenure, ties
from tests.support import factories
from tests.support.pages import visible_text


def tie(office, first, second):
    return register.record_affiliation(office.staff, getattr(first, "firm", first), getattr(second, "firm", second))


def end(office, affiliation, **body):
    path = f"/api/v1/affiliations/{affiliation.pk}/end/"
    answer = factories.api(office.staff).post(path, {"reason": "A namesake.", **body}).json()
    assert answer["id"] == affiliation.pk
    return [[row["class"] for row in answer[part]] for part in ("reinstated", "reinstatable", "skipped")]


def suspended():
    return [each.root for each in Assignment.objects.filter(state="suspended")]


@pytest.mark.parametrize(
    ("older", "newer", "said"),
    [("specialist", "rsqt", "NEWER is RSQT there"), ("rsqt", "sqt", "OLDER is RSQT in AAA")],
)
def test_the_reason_names_the_right_party_as_the_rsqt(office, older, newer, said):
    tie(office, office.holding("OLDER", older, office.aaa), second := office.holding("NEWER", newer, office.aaa))
    page = visible_text(factories.api(second.agent).get(second.held[0].get_absolute_url()).text)
    assert said in page and "Affiliated with an RSQT" not in page


def test_only_what_it_suspended_is_reinstated_and_only_where_no_conflict_stands(office, quote):
    ddd, eee = OptionClass.objects.bulk_create(OptionClass(root=root) for root in ("DDD", "EEE"))
    namesake = office.holding("NAMESAKE", "sqt", office.aaa, office.bbb, office.ccc)
    sister, former = office.holding("SISTER", "rot", office.bbb, ddd), office.holding("FORMER", "rot", eee)
    remote = office.holding("REMOTE", "rsqt", office.aaa, office.bbb, office.ccc, ddd, eee)
    assert end(office, tie(office, remote, former)) == [[], ["EEE"], []]
    tenure.suspend(office.chair, remote.held[2:3], "affiliation", "NAMESAKE is under the same roof, we hear.")
    mistake = tie(office, remote, namesake)
    second = tie(office, remote, sister)

    assert end(office, mistake, preview=True, reinstate=True) == [["AAA"], [], ["BBB"]]
    assert (len(suspended()), quote(remote)) == (5, "not_assigned")
    assert end(office, mistake, reinstate=True) == [["AAA"], [], ["BBB"]]
    assert (suspended(), quote(remote)) == (["BBB", "CCC", "DDD", "EEE"], None)
    told = office.chair.notices.latest("pk")
    assert "Still suspended: REMOTE as RSQT in BBB" in told.title
    assert any(part["classes"] == ["AAA"] and "Reinstated by" in part["detail"] for part in told.by_class)
    assert end(office, second, reinstate=True) == [["BBB", "DDD"], [], []]


def test_any_link_of_the_chain_may_be_the_mistake_and_a_second_chain_still_binds(office):
    older, newer = office.holding("OLDER", "sqt", office.aaa), office.holding("NEWER", "rsqt", office.aaa)
    parent = factories.firm()
    first_link, aside = tie(office, older, parent), tie(office, parent, factories.firm())
    tie(office, parent, newer)
    direct = tie(office, older, newer)
    assert end(office, aside, reinstate=True) == [[], [], []]
    assert end(office, direct, reinstate=True) == [[], [], ["AAA"]]
    assert end(office, first_link, reinstate=True) == [["AAA"], [], []]


def test_the_page_reinstates_what_it_offered_but_not_for_someone_tied_to_the_firm(office):
    older = office.holding("OLDER", "sqt", office.aaa, office.bbb)
    newer = office.holding("NEWER", "rsqt", office.aaa, office.bbb)
    mistake = tie(office, older, newer)
    staff, path = factories.api(office.staff), f"/register/affiliations/{mistake.pk}/end/"
    assert "reinstate 2 assignments" in staff.get(path).text
    office.staff.ties.add(newer.firm)
    assert "reinstate" not in staff.get(path).context["form"].fields
    office.staff.ties.clear()
    fields = {"reason": "A namesake.", "reinstate": "on", "shown": newer.held[0].pk}
    assert "Reinstated: NEWER as RSQT in AAA" in staff.post(path, fields, format="multipart", follow=True).text
    assert suspended() == ["BBB"]


def test_a_suspension_stored_by_an_earlier_release_is_offered(office):
    older = office.holding("OLDER", "specialist", office.aaa, office.bbb)
    newer = office.holding("NEWER", "rsqt", office.aaa, office.bbb)
    as_stored = "OLDER is Specialist in {} and is affiliated: One → Two. (Rule 1014(b)(ii)(B))"
    tenure.mark_suspended(None, {newer.held[0]: as_stored.format("AAA")}, "affiliation")
    tenure.suspend(office.chair, newer.held[1:], "affiliation", as_stored.format("BBB"))
    mistake = tie(office, older, newer)
    (file,) = Path(migrations.__file__).parent.glob("*_suspension_affiliate.py")
    import_module(f"{migrations.__name__}.{file.stem}").name_affiliates(apps, None)
    assert Suspension.objects.get(affiliate=older).assignment == newer.held[0]
    assert ties.preview_end(office.staff, mistake).reinstatable == newer.held[:1]
