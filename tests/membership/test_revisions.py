"""Revisions of an application, their differences, and the marks of what is new to each reviewer."""

import random
import re
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.test import Client

import membership
from membership import differences
from membership.models import Revision
from membership.services import applications, documents, revisions
from membership.services.common import MAX_TEXT
from tests.support import factories
from tests.support.pages import visible_text


def amend(application, reason="", **contents):
    application.refresh_from_db()
    agent = application.participant.firm.users.get()
    return applications.revise(agent, application, application.revision, applications.Contents(**contents), reason)


def page(user, path, **headers):
    client = Client()
    client.force_login(user)
    response = client.get(path, headers=headers)
    assert response.status_code == 200
    return response.content.decode()


def get(user, application, path):
    return factories.api(user).get(f"/api/v1/applications/{application.pk}/{path}")


def look(user, application, **body):
    return factories.api(user).post(f"/api/v1/applications/{application.pk}/mark-seen/", body, format="json")


@pytest.mark.parametrize(
    ("before", "after", "changed"),
    [
        ("Capital of $81 million.", "Capital of $8 million.", [("removed", "$81 "), ("added", "$8 ")]),
        ("We have halted.", "We have not halted.", [("added", "not ")]),
        ("资本八十万", "资本八万", [("removed", "十")]),
        ("", "New.", [("added", "New.")]),
        ("One two", "One\ntwo", []),
    ],
)
def test_only_the_words_that_changed_are_marked(before, after, changed):
    pieces = differences.word_by_word(before, after)
    assert [(each.change, each.text) for each in pieces if each.change != "same"] == changed
    assert "".join(each.text for each in pieces if each.change != "removed") == after


def test_the_longest_text_keeps_a_small_change_small_and_a_scramble_short():
    repeated = ["a"] * (MAX_TEXT // 2)
    one_changed = [*repeated[:2000], "b", *repeated[2001:]]
    pieces = differences.word_by_word(" ".join(repeated), " ".join(one_changed))
    assert sorted(each.text.strip() for each in pieces if each.change != "same") == ["a", "b"]
    before, after = ("".join(random.Random(seed).choices("甲乙丙", k=MAX_TEXT)) for seed in (1, 2))
    assert [each.text for each in differences.word_by_word(before, after)] == [before, after]


def test_every_change_is_kept_and_reviewers_see_none_from_the_draft(office):
    firm = office.trader("REMOTE")
    application = amend(office.draft(firm, office.aaa, office.bbb), factors={"2": "A private thought."})
    documents.remove(firm.agent, documents.attach(firm.agent, application, "wrong.txt", b"Oops"))
    amend(application, factors={"2": "Capital of $81 million."})
    applications.submit(firm.agent, application)
    amend(application, "A <slip>.", factors={"2": "Capital of <b>$8 million."}, classes=[office.aaa, office.ccc])
    documents.attach(firm.agent, application, "audit.txt", b"Audited")

    def names(user):
        return [each["name"] for each in get(user, application, "revisions/").json()["results"]]

    assert (names(firm.agent), names(office.chair)) == (["1", "2", "2.1", "2.2", "3", "4", "4.1"], ["3", "4", "4.1"])
    assert get(office.chair, application, "changes/?from=2").status_code == 404
    assert get(office.trader("RIVAL").agent, application, "revisions/").status_code == 404
    removed = get(firm.agent, application, "changes/?from=2.1&to=2.2").json()["documents_removed"]
    assert [each["name"] for each in removed] == ["wrong.txt"]
    changes = get(office.chair, application, "changes/").json()
    assert (changes["from_revision"], changes["parts"]) == ("3", ["factor_2", "classes", "documents"])
    assert (changes["classes_added"], changes["classes_removed"]) == (["CCC"], ["BBB"])
    html = page(office.chair, f"{application.get_absolute_url()}changes/?from=4.1&to=3")
    assert "<del>$81</del> <ins>&lt;b&gt;$8</ins> million." in html
    assert "1 added CCC 1 removed BBB" in visible_text(html)
    assert "private" not in html


def test_marks_are_each_members_own_and_last_for_the_visit(office):
    application = office.ready(office.trader("REMOTE"), office.aaa)
    url, (reader, stranger, _) = application.get_absolute_url(), office.members
    look(reader, application)
    assert "Changed since" not in page(reader, "/queue/") + page(reader, url)
    amend(application, factors={"2": "Less than we said."})
    assert "Changed since you looked" in page(reader, "/queue/")
    assert "Changed since it was submitted" in page(stranger, url)
    opened = page(reader, url)
    assert "Changed since you last looked" in opened

    def marked(user):
        return factories.api(user).get("/api/v1/applications/").json()["results"][0]["changed"]

    assert marked(reader), "fetching a page is not looking at it"
    assert look(reader, application, revision="2", marked_from="1").json() == {"seen": "2", "latest": "2"}
    assert (marked(reader), marked(stranger)) == (False, True)
    pinned = re.search(r'data-pinned="(.+?)"', opened)[1]
    assert "<ins>Less" in page(reader, url, x_fragment="1", x_pinned=pinned)
    assert "<ins>Less" in page(reader, url, referer=f"http://testserver{url}")
    assert "<ins>Less" not in page(reader, url, referer="http://testserver/queue/")
    assert look(reader, application, revision="1").json()["seen"] == "2"


def test_an_application_from_an_earlier_release_starts_from_what_it_holds(office):
    firm = office.trader("REMOTE")
    application = amend(office.submitted(firm, office.aaa), technology="Two lines.")
    documents.attach(firm.agent, application, "audit.txt", b"Audited")
    Revision.objects.all().delete()
    (migration,) = (Path(membership.__file__).parent / "migrations").glob("*_revisions.py")
    import_module(f"membership.migrations.{migration.stem}").start_histories(apps, None)
    amend(application, technology="One line.")
    changes = get(office.chair, application, "changes/").json()
    assert (changes["from_revision"], changes["parts"]) == ("2", ["technology"])
    assert "older than its history" in page(office.chair, f"{application.get_absolute_url()}changes/")


def test_a_change_beyond_the_limit_is_refused_whole(office, refused, monkeypatch):
    application = office.draft(office.trader("REMOTE"), office.aaa)
    monkeypatch.setattr(revisions, "MAX_REVISIONS", 1)
    refused("too_many", amend, application, technology="Another.")
    application.refresh_from_db()
    assert (application.revision, application.technology) == (1, "Our own engine.")
