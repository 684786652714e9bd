"""One cause is one item, in however many classes, and nobody decides a class without having seen it."""

import io

import pytest
from pypdf import PdfReader

from exchange.accounts.models import AuditEntry, Firm
from exchange.journal import placement
from surveillance import groups
from surveillance.models import Alert, AlertGroup, Case
from tests.support import factories
from tests.support.pages import visible_text
from tests.surveillance.script import catch_up
from tests.surveillance.test_casework import post
from tests.surveillance.venue import Venue, queries

QUEUE = "/surveillance/alerts/"


@pytest.fixture
def venue(market):
    return Venue(market)


@pytest.fixture
def ann(analyst):
    return factories.api(analyst)


def be_late(venue, count, quoted=1):
    """The specialist quotes only some series of these new classes in its minute."""
    roots = venue.list(count)
    venue.quote(roots if quoted else [], "SPEC", series=quoted)
    venue.quote(roots, "RS")
    venue.each(roots, "underlying_open")
    venue.market.advance(61_000)
    catch_up()
    return roots


def late():
    return AlertGroup.objects.get(kind="opening_quotes")


def statuses():
    return dict(late().alerts.values_list("root", "status"))


def preview(client, url, action, **chosen):
    return client.post(url, {"list": "list", "bulk": action, **chosen}, format="multipart")


def confirm(client, url, action, previewed, **fields):
    body = {"list": "list", "bulk": action, "shown": previewed.context["shown"], **fields}
    return client.post(url, body, format="multipart", follow=True)


def test_classes_on_several_partitions_and_at_several_times_are_one_item(venue, ann):
    roots, [worst] = be_late(venue, 6), be_late(venue, 1, quoted=0)
    assert len(set(placement.partitions_of(roots).values())) > 1
    assert groups.count_new() == 1
    queue = visible_text(ann.get(QUEUE).text)
    assert queue.count("Late opening quotes in 7 classes") == 1
    assert f"The worst: SPEC had no opening quote in 2 series of {worst}" in queue
    assert f"The worst {worst}" in visible_text(ann.get(late().get_absolute_url()).text)
    [shown] = ann.get(f"/api/v1/alert-groups/?class={roots[3]}").json()["results"]
    assert (shown["class_count"], shown["worst"]["class"], shown["counts"]["new"]) == (7, worst, 7)
    assert ann.get(f"/api/v1/alerts/?group={shown['id']}").json()["count"] == 7
    assert ann.get("/api/v1/alert-groups/?class=NONE").json()["count"] == 0
    assert ann.get("/api/v1/scorecards/SPEC/").json()["breaches"][0].items() >= {"alerts": 7, "groups": 1}.items()
    assert late().get_absolute_url() in ann.get("/search/?q=spec").text


def test_a_program_that_dismisses_one_class_by_its_id_dismisses_only_that(venue, ann):
    first, second = be_late(venue, 2)
    [alert] = ann.get(f"/api/v1/alerts/?class={first}").json()["results"]
    assert post(ann, f"alerts/{alert['id']}/dismiss", reason="Known.")["status"] == "dismissed"
    assert statuses() == {first: "dismissed", second: "new"}


def test_a_class_that_joins_after_the_group_was_dismissed_waits(venue, ann):
    early = be_late(venue, 3)
    seen = ann.get(f"/api/v1/alert-groups/{late().pk}/").json()["newest"]
    [unseen] = be_late(venue, 1)
    post(ann, f"alert-groups/{late().pk}/dismiss", reason="Its line was down.", through=seen)
    assert statuses() == {**dict.fromkeys(early, "dismissed"), unseen: "new"}
    assert post(ann, f"alert-groups/{late().pk}/dismiss", reason="This too.")["status"] == "dismissed"
    assert groups.count_new() == 0
    [last] = be_late(venue, 1)
    assert (statuses()[last], groups.count_new()) == ("new", 1)
    assert AuditEntry.objects.filter(action="alert.dismissed").count() == 2
    assert visible_text(ann.get(late().get_absolute_url()).text).count("Its line was down.") == 1


def test_the_api_decides_some_classes_or_some_ids_and_does_all_or_none(venue, ann):
    a, b, c, d = be_late(venue, 4)
    group, ids = f"alert-groups/{late().pk}", dict(Alert.objects.values_list("root", "pk"))
    bob = factories.api(factories.user("surveillance", username="bob"))
    assert post(bob, f"{group}/take", classes=[a.lower()])["counts"]["taken"] == 1
    assert post(ann, f"{group}/dismiss", reason="All.") == "taken"
    assert post(ann, "alerts/dismiss-many", alerts=[ids[b], ids[a]], reason="Both.") == "taken"
    assert post(ann, f"{group}/dismiss", classes=[b, "NONE"], reason="Both.") == "wrong_state"
    for bad in ({"classes": [], "reason": "None."}, {"classes": [b]}, {"class": b, "reason": "Misspelt."}):
        assert post(ann, f"{group}/dismiss", **bad) == "invalid"
    assert post(ann, "alerts/take-many", alerts=[ids[b], 10**9]) == "invalid"
    assert statuses() == {a: "taken", b: "new", c: "new", d: "new"}

    assert post(ann, "alerts/dismiss-many", alerts=[ids[b]], reason="Known.") == {"alerts": [ids[b]]}
    case = post(ann, f"{group}/escalate", classes=[c, d], reason="Again.")
    assert (case["title"], sorted(case["alerts"])) == (
        "Late opening quotes: SPEC in 2 classes",
        sorted([ids[c], ids[d]]),
    )
    post(ann, f"{group}/release")
    assert len(post(ann, f"{group}/escalate", case=case["id"], reason="And this.")["alerts"]) == 3
    post(ann, f"cases/{case['id']}/remove-many", alerts=[ids[c], ids[d]])
    assert statuses() == {a: "in_case", b: "dismissed", c: "new", d: "new"}


def test_the_pages_do_only_what_they_showed(venue, analyst, ann):
    early, page = be_late(venue, 3), late().get_absolute_url()
    in_queue, on_page = preview(ann, QUEUE, "dismiss", row=[late().pk]), preview(ann, page, "dismiss", all="on")
    assert "Dismissed: 3 alerts" in in_queue.text
    [unseen] = be_late(venue, 1)
    assert "Nothing was done" in confirm(ann, QUEUE, "dismiss", in_queue, reason="Known.").text
    assert "This field is required" in confirm(ann, page, "dismiss", on_page).text
    assert "Dismissed 3 alerts." in confirm(ann, page, "dismiss", on_page, reason="Known.").text
    assert statuses() == {**dict.fromkeys(early, "dismissed"), unseen: "new"}

    confirm(ann, QUEUE, "take", preview(ann, QUEUE, "take", all="on"))
    assert statuses()[unseen] == "taken"
    analyst.ties.add(Firm.objects.get(code="SPEC"))
    assert "You are tied to" in preview(ann, QUEUE, "escalate", all="on").text


def test_a_case_and_its_pdf_hold_a_whole_group(venue, ann):
    roots = be_late(venue, 22)
    confirm(ann, QUEUE, "escalate", preview(ann, QUEUE, "escalate", all="on"), reason="Every day.")
    case = Case.objects.get()
    url = case.get_absolute_url()
    assert "added 22 alerts" in ann.get(url).text
    pages = PdfReader(io.BytesIO(ann.get(f"{url}pdf/").content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert [root for root in roots if f"1 series of {root}" not in text] == []
    assert text.count("Series without the specialist's quote") == 5

    confirm(ann, url, "remove", preview(ann, url, "remove", row=[case.alerts.first().pk]))
    assert case.alerts.count() == 21
    for route, count in (("add-group", 22), ("remove-group", 0)):
        ann.post(f"{url}{route}/{late().pk}/")
        assert case.alerts.count() == count
    ann.post(
        f"{QUEUE}{Alert.objects.first().pk}/open-case/", {"title": "All", "groups": [late().pk]}, format="multipart"
    )
    assert Case.objects.get(title="All").alerts.count() == 22


def test_pages_and_decisions_take_as_many_queries_for_many_classes_as_for_few(venue, ann):
    def counts():
        group, alert = f"alert-groups/{late().pk}", Alert.objects.first().pk
        case = post(ann, "cases", title="T", alerts=[alert])["id"]
        pages = [
            *("alerts/", "alerts/groups/", "alerts/all/", f"alerts/groups/{late().pk}/", f"alerts/{alert}/"),
            *(f"cases/{case}/", "compliance/", "compliance/days/", "compliance/scorecards/RS/", "replay/journal/"),
        ]
        paths = [*(f"/surveillance/{page}" for page in pages), "/api/v1/alert-groups/", "/api/v1/scorecards/RS/"]
        answers = []
        steps = [
            lambda: answers.extend(ann.get(path) for path in paths),
            lambda: answers.append(preview(ann, QUEUE, "dismiss", all="on")),
            lambda: answers.append(ann.post(f"/api/v1/{group}/take/")),
            lambda: answers.append(ann.post(f"/api/v1/{group}/escalate/", {"case": case, "reason": "Why."})),
        ]
        found = [len(queries(step)) for step in steps]
        assert {answer.status_code for answer in answers} == {200}
        return found

    be_late(venue, 3)
    counts()
    be_late(venue, 3)
    few = counts()
    be_late(venue, 30)
    assert counts() == few
