"""Studies through the API and the pages, on a real journal."""

import io
import json
import re
from html import unescape

from pypdf import PdfReader

from exchange.studies.models import Study
from tests.listings.conftest import error
from tests.studies.conftest import CHANGE, DAY, start
from tests.support import factories
from tests.support.docs import blocks
from tests.support.pages import python_values, visible_text


def text_of(client, path):
    response = client.get(path)
    assert response.status_code == 200
    if response["Content-Type"] == "application/pdf":
        return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages).split())
    assert not python_values(response.text)
    return visible_text(response.text)


def test_with_nothing_changed_there_is_no_difference(committee):
    for params in ({}, {"equal_weight": 50}):
        study = committee.post("/api/v1/studies/", {"days": [DAY], "params": params}).json()
        assert (study["status"], study["same"], study["classes"]) == ("finished", True, ["IDLE", "XYZ"])
        assert study["totals"]["volume"] == {"before": 118, "after": 118}
        assert committee.get(f"/api/v1/studies/{study['id']}/differences/").json()["count"] == 0
        assert "No difference" in text_of(committee, f"/studies/{study['id']}/")


def test_the_api_leads_from_the_totals_to_one_trade(committee):
    assert committee.get("/api/v1/studies/days/").json() == {"days": [DAY]}
    (example,) = blocks("json", "guides/studies.md")
    study = committee.post("/api/v1/studies/", json.loads(example)).json()

    def rows(path):
        return committee.get(f"/api/v1/studies/{study['id']}/{path}").json()["results"]

    assert (study["same"], study["were"]["equal_weight"]) == (False, [50])
    assert study["findings"][1:] == ["Customers are $600 better off.", "1 of 2 openings changes."]
    gains = {row["participant"]: row["change"] for row in rows("participants/")}
    assert gains == {"RS": 9, "SPEC": 1, "SQT": 0, "BRK": 0, "BD": -10}
    assert {row["role"]: row["change"] for row in rows("roles/")}["rsqt"] == 9
    assert [(row["class"], row["change"]) for row in rows("shares/?participant=rs")] == [("XYZ", 9)]
    assert [(row["class"], row["extra_cost"]) for row in rows("classes/")] == [("XYZ", -600)]
    [opening] = rows("openings/")
    assert (opening["what"], opening["before"]["price"], opening["after"]["price"]) == ("price", "2.50", "2.20")
    assert opening["difference"] in [row["number"] for row in rows("differences/?kind=customers")]
    assert len(rows("differences/?kind=customers")) == 2 and rows("differences/?class=IDLE") == []
    behind = rows("differences/?participant=RS&role=rsqt")
    assert [row["changes"]["RS"] for row in behind] == [8, 1]
    one = committee.get(f"/api/v1/studies/{study['id']}/differences/{behind[0]['number']}/").json()
    sold = [
        {trade["seller"]["participant"]: trade["size"] for trade in one[run]["trades"]} for run in ("before", "after")
    ]
    assert sold[1] == {"SPEC": 6, "SQT": 18, "RS": 36} and sold[0]["RS"] == 28
    assert "allocation formula" in one["after"]["trades"][0]["explanation"]["parties"][1]["sentence"]


def test_every_link_of_a_study_opens(committee):
    typed = {"days": [DAY], **CHANGE}
    home = committee.post("/studies/new/", typed, format="multipart").url
    seen, waiting = {}, [home]
    while waiting:
        if (path := waiting.pop()) not in seen:
            response = committee.get(path)
            assert response.status_code == 200, path
            seen[path] = "" if path.endswith("pdf/") else response.text
            assert not python_values(seen[path])
            waiting += map(unescape, re.findall(f'href="({home}[^"]*)"', seen[path]))
    findings = visible_text(seen[home])
    assert "50 contracts would have traded differently" in findings and "RSQTs gain 9 contracts." in findings
    assert "Participants would have behaved differently" in findings
    assert "Every command had the same" not in "".join(seen.values())
    assert "As it was 60 contracts in 3 trades" in visible_text(seen[f"{home}differences/3/"])
    assert "RS RSQTs 50 59 +9" in text_of(committee, f"{home}pdf/")
    assert "RS,RSQTs,50,59" in committee.get(f"{home}participants/?export=csv").text
    again = committee.get(f"/studies/new/?from={Study.objects.get().pk}").context["form"]
    assert (again["equal_weight"].value(), again["classes"].value()) == (0, ["IDLE", "XYZ"])
    assert "50 contracts, 1 opening" in text_of(committee, "/studies/")


def test_what_cannot_be_studied_is_refused_by_name(committee):
    assert error(start(committee, days=[])) == (400, "invalid", "days")
    assert error(start(committee, days=["2027-01-03"])) == (400, "no_records", "days")
    assert error(start(committee, days=["9999-12-31"])) == (400, "no_records", "days")
    assert error(start(committee, classes=[])) == (400, "invalid", "classes")
    assert error(start(committee, classes=["NONE"])) == (400, "unknown_class", "classes")
    assert error(start(committee, params={"min_quote_size": 5})) == (400, "out_of_bounds", "params.min_quote_size")
    page = committee.post("/studies/new/", {"classes": "XYZ", "equal_weight": 101}, format="multipart")
    assert set(page.context["form"].errors) == {"days", "equal_weight"}
    assert not Study.objects.exists()
    assert "Equal share of an allocation 50% 20%" in text_of(committee, "/studies/new/preview/?equal_weight=20")


def test_a_circular_is_tried_and_then_drafted_from_its_study(committee):
    typed = {"title": "Size counts", "classes": "XYZ", "quorum_wait_ms": "1.5", "opening_band": "no"}
    form = committee.post("/studies/try/", typed, format="multipart", follow=True).context["form"]
    assert {name: form[name].value() for name in typed} == typed
    page = committee.post("/studies/try/", typed | {"classes": "ABCDE " * 3000}, format="multipart", follow=True)
    assert "too many to carry over" in page.text and page.context["form"]["opening_band"].value() == "no"
    committee.post("/studies/new/", typed | {"days": [DAY], "small_order_size": 10}, format="multipart")
    study = Study.objects.get()
    form = committee.get(f"/circulars/new/?study={study.pk}").context["form"]
    assert (str(form["quorum_wait_ms"].value()), form["opening_band"].value()) == ("1.5", "no")
    assert (form["study"].value(), form["classes"].value()) == (study.pk, ["XYZ"])
    query = f"study={study.pk}&classes=XYZ+IDLE&effective_on=2027-01-06&quorum_wait_ms=2&opening_band=no"
    assert (
        "The circular is not what was studied. Wait for a quorum: the study tried 1.5 s, and the circular sets 2 s. "
        "Small order size: the study tried 10, which only a rule filing can change. The study did not cover IDLE."
    ) in text_of(committee, f"/circulars/new/preview/?{query}")


def test_a_draft_does_not_announce_what_only_a_filing_can_change(committee):
    drafts = {"circular": ({"equal_weight": 0}, "Equal share of an allocation: 0%")}
    drafts["notice"] = ({}, "A study of Small order size: 10")
    for kind, (more, title) in drafts.items():
        study = committee.post("/api/v1/studies/", {"days": [DAY], "params": {"small_order_size": 10} | more}).json()
        page = text_of(committee, f"/studies/{study['id']}/")
        assert f"Draft a {kind} from" in page and "is five contracts, as filed (Rule 1014(g)(vii))" in page
        assert committee.get(f"/circulars/new/?study={study['id']}").context["form"]["title"].value() == title


def test_members_read_only_the_totals_of_a_cited_study_which_cannot_be_deleted(committee):
    study, spare = (start(committee, title="Against RS").json()["id"] for _ in range(2))
    body = {"title": "Size counts", "effective_on": "2027-01-06", "classes": ["XYZ"], "params": CHANGE}
    assert committee.delete(f"/api/v1/studies/{spare}/").status_code == 204
    assert error(committee.post("/api/v1/circulars/", body | {"study": spare})) == (400, "invalid", "study")
    circular = committee.post("/api/v1/circulars/", body | {"study": study}).json()
    assert (circular["study"], circular["citation"]["differences"]) == (study, [])
    assert committee.post("/api/v1/circulars/2027-001/withdraw/", {"reason": "Too soon"}).status_code == 200
    assert error(committee.delete(f"/api/v1/studies/{study}/"))[:2] == (409, "cited")

    member = factories.api(factories.user("market_maker"))
    for path in ("/circulars/2027-001/", "/circulars/2027-001/pdf/", "/api/v1/circulars/2027-001/"):
        text = text_of(member, path)
        assert "Customers are $600 better off." in text and "would have behaved differently" in text
        assert not re.search(r"\b(RS|SPEC|BD|RSQTs|Specialists)\b", text)
    assert member.get(f"/api/v1/studies/{study}/").status_code == 403
