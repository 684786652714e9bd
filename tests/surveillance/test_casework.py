"""Alerts, cases, scorecards and thresholds, through the API and the pages."""

import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from exchange.accounts.models import Affiliation, AuditEntry, Firm, Participant
from membership import dossier
from surveillance.models import Alert
from tests.support import factories
from tests.support.pages import visible_text
from tests.surveillance.script import A, catch_up, op, order, quote

MARKUP = "=1+1 <b>Zoë</b> & co"


@pytest.fixture
def raised(market, xyz):
    """A finished day's alerts by kind and participant."""
    market.run(quote("RS", A, "1.00", "7.00"), order("SQT", "sell", 10, "1.10"), order("ROT", "buy", 10, "1.10"))
    market.advance(100_000)
    market.run(op("end_day"))
    catch_up()
    return {(alert.kind, alert.code): alert.pk for alert in Alert.objects.all()}


@pytest.fixture
def ann(analyst):
    return factories.api(analyst)


@pytest.fixture
def bob(db):
    return factories.api(factories.user("surveillance", username="bob"))


def post(client, path, **body):
    answer = client.post(f"/api/v1/{path}/", body).json()
    return answer["error"]["code"] if "error" in answer else answer


def test_the_queue_puts_the_most_severe_first_and_filters(raised, ann):
    def kinds(query):
        return [each["kind"] for each in ann.get(f"/api/v1/alerts/?{query}").json()["results"]]

    assert kinds("participant=rs") == ["quoting_day", "quoting_gap", "quote_width"]
    assert sorted(kinds("firm=TWINS&severity=high&class=XYZ")) == ["quoting_day", "self_trade"]
    assert kinds("class=ABC") == kinds("status=taken") == []
    assert ann.get("/api/v1/alerts/?severity=dire").json()["error"]["field"] == "severity"


def test_taking_annotating_and_dismissing(raised, ann, bob):
    alert = f"alerts/{raised['quote_width', 'RS']}"
    assert post(ann, f"{alert}/take")["owner"] == "ann"
    assert post(bob, f"{alert}/take") == post(bob, f"{alert}/dismiss", reason="Mine.") == "taken"
    assert post(bob, f"{alert}/annotate", text=MARKUP)["notes"][-1]["text"] == MARKUP
    assert post(bob, f"{alert}/release")["status"] == "new"
    assert post(ann, f"{alert}/dismiss", reason=" ") == "invalid"
    assert post(ann, f"{alert}/dismiss", reason="A fast market.")["status"] == "dismissed"
    assert post(ann, f"{alert}/dismiss", reason="Again.") == post(ann, f"{alert}/release") == "wrong_state"
    assert "&lt;b&gt;Zoë" in ann.get(f"/surveillance/{alert}/").text
    assert AuditEntry.objects.filter(action__startswith="alert.").count() == 4


@pytest.mark.parametrize("tie", ["TWINS", "BRK"])
def test_an_analyst_does_not_judge_a_firm_that_she_is_tied_to_or_its_affiliate(raised, analyst, ann, bob, tie):
    firms = Firm.objects.in_bulk(field_name="code")
    Affiliation.objects.create(firm=firms["TWINS"], other=firms["BRK"])
    analyst.ties.add(firms[tie])
    pk = raised["self_trade", "ROT"]
    assert post(ann, f"alerts/{pk}/dismiss", reason="Fine.") == post(ann, "cases", title="T", alerts=[pk]) == "recused"
    case = f"cases/{post(bob, 'cases', title='T', alerts=[pk])['id']}"
    post(bob, f"{case}/propose", outcome="close", conclusion="Harmless.")
    assert post(ann, f"{case}/sign-off", outcome="close") == "recused"


def test_a_case_needs_a_second_person_and_exports_with_its_evidence(raised, ann, bob):
    wash, wide, gap = raised["self_trade", "ROT"], raised["quote_width", "RS"], raised["quoting_gap", "SQT"]
    assert post(ann, "cases", title="T", alerts=[wash, 10**9]) == post(ann, "cases", title="T", alerts=[]) == "invalid"
    case = f"cases/{post(ann, 'cases', title=MARKUP, alerts=[wash])['id']}"
    assert post(ann, "cases", title="Twice", alerts=[wide, wash]) == "wrong_state"
    assert len(post(ann, f"{case}/gather", alerts=[wide, gap])["alerts"]) == 3
    assert sorted(post(ann, f"{case}/remove", alert=wide)["alerts"]) == sorted([wash, gap])
    assert post(bob, f"{case}/sign-off", outcome="close") == "wrong_state"
    post(ann, f"{case}/propose", outcome="close", conclusion="A slip.")
    assert post(ann, f"{case}/sign-off", outcome="close") == "second_person"
    assert post(bob, f"{case}/send-back", reason="Look again.")["status"] == "open"
    post(ann, f"{case}/propose", outcome="refer", conclusion="It was arranged.")
    assert post(bob, f"{case}/sign-off", outcome="close") == "changed"
    assert post(bob, f"{case}/sign-off", outcome="refer")["status"] == "referred"
    assert post(bob, f"{case}/sign-off", outcome="refer") == post(ann, f"{case}/annotate", text="Late") == "wrong_state"
    assert [Alert.objects.get(pk=pk).status for pk in (wash, gap, wide)] == ["closed", "closed", "new"]

    pages = PdfReader(io.BytesIO(ann.get(f"/api/v1/{case}/pdf/").content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for words in (MARKUP, "It was arranged.", "ROT bought 10 at 1.10 from SQT", "Open series quoted (%)", "by bob"):
        assert words in text


def test_a_firm_sees_its_own_scorecard_and_nothing_else(raised, rf):
    rot = Participant.objects.get(code="ROT")
    twins = factories.api(factories.user("market_maker", participant=rot))
    card = twins.get("/api/v1/scorecards/TWINS/").json()
    assert (card["met_percent"], card["days_failed"]) == (0, 1)
    assert [each["result"]["contracts"] for each in card["quarters"]] == [10, 10]
    assert {each["rule"] for each in card["breaches"]} == {"Rule 1014(b)(ii)(D)"}  # Not the suspected wash trade.
    assert [each["participant"] for each in twins.get("/api/v1/duty-days/").json()["results"]] == ["SQT"]
    assert "Twins Trading" in twins.get("/surveillance/compliance/scorecards/").text
    assert "SPEC" not in twins.get("/surveillance/compliance/days/?export=csv").text
    for path in ("/api/v1/scorecards/RS/", "/surveillance/compliance/scorecards/RS/"):
        assert twins.get(path).status_code == 404
    for path in ("/api/v1/alerts/", "/api/v1/cases/", f"/api/v1/replay/?series={A}", "/surveillance/compliance/"):
        assert twins.get(path).status_code == 403

    request = rf.get("/")
    request.user = factories.user("committee")
    assert "Quoting duty failed for the day: 1" in visible_text(
        dict(dossier.panels(request, rot))["Surveillance scorecard"]
    )
    request.user = factories.user("automation")
    assert "Surveillance scorecard" not in dict(dossier.panels(request, rot))


def test_thresholds_keep_their_history(ann):
    for bad in ({"lock_count": 1}, {"lock_count": "7"}, {"lock_count": True}, {"nonsense": 1}):
        assert post(ann, "thresholds", values=bad, reason="Why not.") == "invalid"
    assert post(ann, "thresholds", values={"lock_count": 5}, reason="Same.") == "unchanged"
    post(ann, "thresholds", values={"lock_count": 7}, reason="Too noisy.")
    post(ann, "thresholds", values={"quiet_s": 30}, reason="Shorter.")
    values = ann.get("/api/v1/thresholds/").json()["values"]
    assert (values["lock_count"], values["quiet_s"]) == (7, 30)
    history = ann.get("/api/v1/threshold-changes/").json()["results"]
    assert [each["changes"] for each in history] == [
        {"quiet_s": {"from": 120, "to": 30}},
        {"lock_count": {"from": 5, "to": 7}},
    ]

    # A form opened before those changes must not undo them.
    stale = values | {"lock_count": 5}
    form = stale | {f"initial-{name}": value for name, value in stale.items()} | {"split_size": 4, "reason": "Form."}
    assert ann.post("/surveillance/thresholds/", form, format="multipart").status_code == 302
    assert ann.get("/api/v1/thresholds/").json()["values"] == values | {"split_size": 4}


def test_every_page_shows_and_its_queries_do_not_grow_with_its_rows(raised, ann):
    lists = ["alerts/", "alerts/all/", "cases/", "compliance/", "compliance/days/", "compliance/quarters/"]
    paths = [*(f"/surveillance/{each}" for each in lists), "/api/v1/alerts/", "/api/v1/cases/"]

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert [ann.get(path).status_code for path in paths] == [200] * len(paths)
        return len(captured)

    first, *others = raised.values()
    post(ann, "cases", title="One", alerts=[first])
    queries()
    few = queries()
    for pk in others[1:]:
        post(ann, "cases", title="More", alerts=[pk])
    assert queries() == few
    for pk in raised.values():
        assert ann.get(f"/surveillance/alerts/{pk}/").status_code == 200
    assert "✕ 0.0%" in visible_text(ann.get("/surveillance/compliance/").text)
    assert "Enter a valid date" in ann.get("/surveillance/compliance/?first_day=soon").text
    assert f"/surveillance/alerts/{first}/" in ann.get(f"/search/?q=alert {first}").text


def test_a_class_is_picked_by_its_symbol(raised, ann):
    assert f"?series={A}" in ann.get("/surveillance/replay/?root=xyz").text
    assert 'role="alert"' in ann.get("/surveillance/replay/?root=NONE").text
    assert "✕ 0.0%" in ann.get("/surveillance/compliance/?root=XYZ&heat=3").text
    assert "No class matches" in ann.get("/surveillance/compliance/?heat=0").text
    committee = factories.api(factories.user("options"))
    form = {"option_class": "xyz", "first_day": "2027-01-04", "reason": "Thin."}
    committee.post("/surveillance/compliance/quarters/exemptions/new/", form, format="multipart")
    assert [each["class"] for each in committee.get("/api/v1/exemptions/").json()["results"]] == ["XYZ"]
