"""The API, and who may see what."""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openpyxl import load_workbook
from pypdf import PdfReader

from exchange.accounts.models import Role
from exchange.listings.models import OptionClass
from membership.models import Application, RequestedClass
from membership.services import committee, documents
from tests.membership.conftest import ANSWERS
from tests.support import factories


def post(user, path, expected=200, **body):
    form = "multipart" if "file" in body else "json"
    response = factories.api(user).post(f"/api/v1/{path}/", body, format=form)
    assert response.status_code == expected, response.content
    return response.json()


def get(user, path):
    return factories.api(user).get(f"/api/v1/{path}")


def test_a_firm_goes_from_the_register_to_400_classes_and_out_of_one(office):
    roots = [f"X{number}" for number in range(400)]
    OptionClass.objects.bulk_create(OptionClass(root=root) for root in roots)
    post(office.staff, "firms", 201, code="acme", name="Acme <b>&</b> Żółw")
    agent = factories.user(Role.APPLICANT, firm=factories.Firm.objects.get())
    post(agent, "participants", 201, firm="ACME", code="ACME", name="Acme", kind="rsqt", permit_holder="Ann Acme")
    call = post(office.chair, "solicitations", 201, classes=["aaa"], closes_on=office.today)

    upload = SimpleUploadedFile("symbols.csv", "\n".join(["Symbol", *roots, "NOPE"]).encode())
    checked = post(agent, "applications/check-symbols", text="aaa; zzz", file=upload)
    assert (len(checked["streaming"]), checked["unknown"]) == (401, ["ZZZ", "NOPE"])
    draft = post(agent, "applications", 201, participant="ACME", capacity="rsqt", solicitation=call["id"])
    at = f"applications/{draft['id']}"
    assert post(agent, f"{at}/submit", 400)["error"]["field"] == "qualification"
    assert "NOPE" in post(agent, f"{at}/revise", 400, revision=1, classes=["NOPE"])["error"]["message"]
    contents = {"qualification": "Q", "technology": "T", "accepts_400": True, "attests_barriers": True}
    post(agent, f"{at}/revise", revision=1, classes=roots, factors=ANSWERS, **contents)
    post(agent, f"{at}/submit")
    question = post(office.staff, f"{at}/ask", text="Who clears?")["questions"][0]
    post(agent, f"{at}/answer", question=question["id"], answer="We do.")
    post(office.staff, f"{at}/verify", revision=2, qualified=True)
    post(office.officer, f"{at}/certify", revision=2, technology=True, testing="scheduled", testing_on=office.today)
    period = {"concern": "system", "basis": "Load.", "sec_filing": "SR-X1-1", "ends_on": office.today + timedelta(9)}
    assert post(office.board, f"{at}/defer", 400, **period)["error"]["field"] == "sec_filing"
    assert post(office.board, f"{at}/defer", **period | {"sec_filing": "SR-Demo-2038-1"})["stage"] == "deferred"
    post(office.board, f"{at}/lift", reason="Fixed.")
    for factor in range(1, 8):
        post(office.chair, f"{at}/find", revision=2, factor=factor, met=True)
    motion = post(office.chair, f"{at}/move", revision=2, outcome="approve", conditions="<i>Report</i>")["motion"]
    for member in office.members[1:]:
        decided = post(member, f"{at}/vote", motion=motion["id"], aye=True)

    letter = get(agent, f"{at}/notices/{decided['notices'][-1]['id']}/")
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(letter.content)).pages)
    assert all(words in text for words in ("Acme <b>&</b> Żółw", "400 classes", "X399", "<i>Report</i>"))
    held = get(agent, "assignments/?state=active").json()
    assert (held["count"], held["results"][0]["class"]) == (400, "X0")
    ends_on = post(agent, f"assignments/{held['results'][0]['id']}/withdraw")["ends_on"]
    assert get(office.chair, f"roster/?day={ends_on}").json()["count"] == 399


def test_the_register_and_assignments_are_kept_through_the_api(office):
    sqt, specialist = office.holding("SQT", "sqt"), office.trader("SPEC", "specialist")
    assert post(office.staff, "participants/SQT/revise", permit_number="P-9")["permit"]["number"] == "P-9"
    assert post(office.staff, "participants/SQT/presence", crowd_area="North", since="2030-01-01")["presences"]
    assert post(sqt.agent, "participants/SQT/check-in", crowd_area="South")["check_in"]["crowd_area"] == "South"
    assert post(sqt.agent, "participants/SQT/check-out")["check_in"] is None
    tie = post(office.staff, "affiliations", 201, firm=sqt.firm.code, other=specialist.firm.code)
    post(office.staff, "affiliations", 409, other=sqt.firm.code, firm=specialist.firm.code)
    post(office.staff, f"affiliations/{tie['id']}/end", reason="Sold.")
    post(office.chair, "assignments/allocate-specialist", participant="SPEC", classes=["AAA"])
    post(office.staff, "assignments/assign-rot", participant="SQT", classes=["CCC"], reason="Asked.")
    (made,) = post(office.staff, "assignments", 201, participant="SQT", classes=["AAA"], role="sqt")["assignments"]
    at = f"assignments/{made['id']}"
    assert post(office.staff, f"{at}/direct", directed=True)["directed"]
    assert post(office.chair, f"{at}/suspend", ground="standing", reason="Dues.")["state"] == "suspended"
    assert post(office.chair, f"{at}/reinstate", reason="Paid.")["state"] == "active"
    assert len(post(office.chair, f"{at}/terminate", ground="standing", reason="Dues.")["timeline"]) == 5
    transfer = post(sqt.agent, "transfers", 201, participant="SQT", to=office.trader("HEIR", "rot").code, reason="Age.")
    assert post(office.chair, f"transfers/{transfer['id']}/decide", permit=True, answer="Yes.")["state"] == "permitted"
    assert not post(office.staff, f"firms/{sqt.firm.code}/standing", good=False, reason="Dues.")["good_standing"]
    assert post(office.board, "program", quorum=2, majority="unanimous", started_on=None)["quorum"] == 2
    assert post(office.chair, "program/designee", designee=office.staff.username)["designee"] == office.staff.username
    sheet = SimpleUploadedFile("firms.csv", b"firm,firm name\nNEW,New Firm\n")
    assert post(office.staff, "member-imports", file=sheet)["imported"]


def test_a_firm_sees_only_its_own_and_never_the_deliberations(office):
    rsqt, rival = office.holding("MINE", "rsqt", office.ccc), office.trader("RIVAL")
    draft, application = office.draft(rsqt, office.bbb), office.ready(rsqt, office.aaa)
    document = documents.attach(rsqt.agent, application, "plan.txt", b"<script>alert(1)</script>")
    committee.comment(office.chair, application, "Secret doubts.")
    office.move(application, reasons="Secret terms.")
    tied = factories.user(Role.COMMITTEE, firm=rsqt.firm)

    def status(user, path):
        client = factories.api(user)
        return {client.get(f"{prefix}/{path}/").status_code for prefix in ("", "/api/v1")}

    at, download = f"applications/{application.pk}", f"applications/{application.pk}/documents/{document.pk}"
    for path in (at, download, f"assignments/{rsqt.held[0].pk}"):
        assert (status(rsqt.agent, path), status(office.chair, path), status(rival.agent, path)) == (
            {200},
            {200},
            {404},
        )
    assert status(factories.user(Role.OFFICIAL), download) == {403}
    assert status(office.chair, f"applications/{draft.pk}") == {404}
    for listing in ("applications/", "assignments/", "roster/", "transfers/"):
        assert get(rival.agent, listing).json()["count"] == 0
    for path in ("/applications/?export=csv", "/search/?q=mi", "/api/v1/participants/", "/api/v1/firms/"):
        assert b"MINE" not in factories.api(rival.agent).get(path).content.upper()
    assert get(rsqt.agent, f"{download}/")["Content-Disposition"] == 'attachment; filename="plan.txt"'

    for user, sees in [
        (office.chair, True),
        (office.board, True),
        (rsqt.agent, False),
        (office.staff, False),
        (tied, False),
    ]:
        for prefix in ("", "/api/v1"):
            assert (b"Secret" in factories.api(user).get(f"{prefix}/{at}/").content) is sees


@pytest.mark.parametrize(
    "body",
    [
        {"revision": 10**30},
        {"revision": 1, "classes": "AAA"},
        {"revision": 1, "classes": [None]},
        {"revision": 1, "factors": {"8": "More."}},
        {"revision": 1, "factors": ["a"]},
        {"revision": 1, "technology": "x" * 10_001},
        {"revision": 1, "stage": "approved"},
    ],
)
def test_bad_input_is_refused_by_field(office, body):
    rsqt = office.trader("NEW")
    error = post(rsqt.agent, f"applications/{office.draft(rsqt).pk}/revise", 400, **body)["error"]
    assert error["field"].split(".")[0] == list(body)[-1]


def test_lists_run_a_fixed_number_of_queries_at_10_000_applications(office):
    client = factories.api(office.chair)
    paths = ["/queue/", "/applications/?root=aaa", "/applications/classes/", "/api/v1/applications/"]
    traders = [factories.participant(f"T{number}", name="=1+1") for number in range(20)]

    def add(count):
        fields = {"capacity": "rsqt", "stage": "committee", "submitted_at": timezone.now()}
        made = Application.objects.bulk_create(Application(participant=traders[n % 20], **fields) for n in range(count))
        RequestedClass.objects.bulk_create(RequestedClass(application=each, option_class=office.aaa) for each in made)

    def queries(path):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(path).status_code == 200
        return len(captured)

    add(2)
    sheet = load_workbook(io.BytesIO(client.get("/applications/?export=xlsx").content)).active
    assert (sheet.max_row, sheet["B2"].value, sheet["B2"].data_type) == (3, "=1+1", "s")
    few = [queries(path) for path in paths]
    add(9_998)
    connection.cursor().execute("ANALYZE membership_application, membership_requestedclass")
    assert [queries(path) for path in paths] == few
    assert client.get("/applications/?export=csv").content.count(b"'=1+1") == 10_000
