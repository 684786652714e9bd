"""Member lists as a membership department writes them, and saying in the preview how one is to be read."""

import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from exchange.accounts.models import Affiliation, Firm, Participant, Role
from membership import selectors, sheets
from membership.services import imports
from membership.sheets import cells, headings, members
from tests.listings.test_layouts import workbook
from tests.support import factories
from tests.support.pages import visible_text

FOREIGN = b"Liste\nMaison,Sigle,Qui,Genre,Titres\nZed Options,ZOE,Zoe Zed,SQT,AAA\n"
MAPPING = {"maison": "firm_name", "Sigle": "participant", "#3": "name", "Genre": "kind"}


def held():
    return {(each.participant.code, each.root, each.role) for each in selectors.live_assignments()}


def fields(text):
    return [column.field for column in sheets.read_members(text.encode(), "members.csv").sheets[0].columns]


def post(user, expected=200, data=None, **body):
    files = {"file": SimpleUploadedFile("members", data)} if data else {}
    answer = factories.api(user).post("/api/v1/member-imports/", body | files, format="multipart" if data else "json")
    assert answer.status_code == expected, answer.content
    return answer.json() if expected == 200 else answer.json()["error"]


def test_headings_are_understood():
    meant = {
        "firm": ["Member Firm", "MEMBER FIRM CODE", "Org. ID", "Firm Acronym"],
        "firm_name": ["Member Organization", "Firm Name", "Member Organisation Name", "Name of Firm"],
        "participant": ["Trader ID", "Badge No.", "Badge #", "MM Acronym"],
        "kind": ["Membership Type", "Type of Participant", "Registered as"],
        "classes": ["Options", "Option Classes", "Options Assigned", "Assigned Options", "Symbol(s)", "Class(es)"],
        "good_standing": ["In Good Standing (Y/N)", "Good standing?"],
        "member_since": ["Date Admitted", "Join Date"],
        "effective_on": ["Assignment Date", "Eff. Date"],
        None: ["Notes", "Status", "Phone", "Firm Address", "Number of Options", "Termination Date", ""],
    }
    for field, texts in meant.items():
        assert {text: (headings.meaning_of(text) or [None])[0] for text in texts} == dict.fromkeys(texts, field)


def test_kinds_are_understood_or_refused():
    meant = {
        "rsqt": ["Remote SQT", "R.S.Q.T.", "R-SQT", "Remote Streaming Quote Trader (RSQT)", "SQT (remote)", "RSQTs"],
        "sqt": ["S.Q.T.", "Streaming Quote Trader (SQT)", "ROT/SQT", "Directed SQT", "On-floor SQT"],
        "rot": ["Registered Options Trader", "Registered Option Trader (ROT)", "Non-SQT ROT", "ROT (non-streaming)"],
        "specialist": ["Specialist Unit", "Options Specialist"],
        "broker": ["Floor Broker"],
        "": ["", "n/a", "—"],
    }
    for kind, texts in meant.items():
        assert {text: cells.kind(text) for text in texts} == dict.fromkeys(texts, kind)
    for text in ("Market Maker", "SQT/RSQT", "Remote", "Remote Specialist", "Former SQT", "not SQT", "Non-SQT", "经纪"):
        with pytest.raises(ValueError, match="is not specialist"):
            cells.kind(text)


@pytest.mark.parametrize(
    ("text", "read_as"),
    [
        ("Member Firm,Badge\nZED,ZOE", ["firm", "participant"]),
        ("Member Firm,Badge\nZed Options,ZOE", ["firm_name", "participant"]),
        ("Member Firm,Firm Code\nZED,Z1", ["firm_name", "firm"]),
        ("Member Organization,Firm Name\nZED,Zed Options", ["firm", "firm_name"]),
        ("Trader,Badge\nZoe Zed,ZOE", ["name", "participant"]),
        ("Member,Member Firm,Type\nZOE,ZED,SQT", ["participant", "firm", "kind"]),
        ("Code,Member Firm,Type\nZOE,ZED,SQT", ["participant", "firm", "kind"]),
        # A guess never displaces a standard heading, nor takes a column that is plainly something else.
        ("Badge,Options,Classes\nZOE,BBB,AAA", ["participant", "", "classes"]),
        ("Badge,Options,Member Type\nZOE,12,Full", ["participant", "", ""]),
        ("Firm,Firm name,Code\nZED,Zed,X1", ["firm", "firm_name", ""]),
    ],
)
def test_a_heading_that_may_mean_two_things_is_settled_by_its_neighbours_and_its_cells(text, read_as):
    assert fields(text) == read_as


def test_firms_are_found_by_name_and_a_new_one_is_given_a_code(office):
    Firm.objects.create(code="MS", name="Müller & Söhne")
    Firm.objects.create(code="YAK", name="Yak Brothers")
    text = """Member Firm,Badge,First Name,Surname,Type,Permit holder,Options,Affiliated Firms
        MULLER AND SOHNE,MAX,Max,Müller,Directed SQT,,AAA/BBB,-
        "Yak Remote, LLC",YR,,,Remote SQT,Yuri Yak,CCC and AAA,Yak Brothers
        Yak Remote LLC,YR2,Yan,Yak,R.O.T.,,n/a,"""
    report = imports.run(office.staff, text.encode(), "members.csv", preview=False)
    assert report.faults == []
    assert "New firm YAK2, Yak Remote, LLC (the file gives no code" in " ".join(each.text for each in report.changes)
    assert dict(Participant.objects.values_list("code", "firm__code")) == {"MAX": "MS", "YR": "YAK2", "YR2": "YAK2"}
    assert held() == {("MAX", "AAA", "sqt"), ("MAX", "BBB", "sqt"), ("YR", "CCC", "rsqt"), ("YR", "AAA", "rsqt")}
    assert (selectors.live_assignments().filter(directed=True).count(), Affiliation.objects.count()) == (2, 1)
    again = imports.run(office.staff, text.encode(), "members.csv", preview=False)
    assert (again.changes, again.faults, again.warnings) == ([], [], [])

    near = post(office.staff, data=b"Member Firm,Badge\nYak Brothers Inc.,NEW\nYak Brothers,MAX", preview=True)
    assert "may be Yak Brothers (YAK)" in near["faults"][0]["text"]
    assert near["warnings"][0]["text"] == "MAX stays at Müller & Söhne, not “Yak Brothers”."


def test_traders_with_no_codes_are_not_imported_as_bare_firms(office):
    refusal = post(office.staff, 400, b"Member Firm,Sigle,Type\nZed Options,ZOE,SQT")
    assert "Line 1: No column is read as Participant code" in refusal["message"]
    assert post(office.staff, data=b"Firm,Firm name,Type\nZED,Zed Options,Broker")["imported"]


def several_sheets(last_class="BBB"):
    data = workbook(
        Notes=[["Kept by the department"], ["Firm", "the code on the permit"], ["Colour", "red if late"]],
        Assignments=[["As of March"], ["Trader ID", "Options"], ["ZOE", "AAA"], ["ZOE", last_class]],
        Traders=[["Member Firm", "Badge", "Name", "Type", "Desk"], ["Zed Options", "ZOE", "Zoe", "SQT", 4]],
        Blank=[],
        Old=[["Firm", "Firm name"], ["OLD", "Long Gone"]],
    )
    book, saved = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    book["Old"].sheet_state = "hidden"
    book.save(saved)
    return saved.getvalue()


def test_every_sheet_is_read_or_accounted_for(office):
    assert "Sheet Assignments, line 4: Not listed: NOPE" in post(office.staff, 400, several_sheets("NOPE"))["message"]
    report = post(office.staff, data=several_sheets())
    assert [sheet["state"] for sheet in report["sheets"]] == ["not_recognised", "read", "read", "empty", "hidden"]
    assert report["unused_columns"] == ["Desk", "all of the sheet “Notes”"]
    assert [(each["sheet"], each["line"]) for each in report["changes"]] == [("Assignments", 3), *[("Traders", 2)] * 2]
    assert (held(), Firm.objects.count()) == ({("ZOE", "AAA", "sqt"), ("ZOE", "BBB", "sqt")}, 1)


def test_the_limits_are_on_the_whole_workbook_and_a_sheet_can_be_left_out(office, monkeypatch):
    monkeypatch.setattr(members, "MAX_ROWS", 1)
    data = workbook(**{code: [["Firm", "Firm name"], [code, "A firm"]] for code in "AB"})
    first = post(office.staff, data=data, preview=True)
    assert [(each["sheet"], "past 1 rows" in each["text"]) for each in first["faults"]] == [("B", True)]
    assert post(office.staff, id=first["id"], preview=True, skip_sheets=["A"])["changes"][0]["sheet"] == "B"
    monkeypatch.setattr(members, "MAX_SHEETS", 1)
    assert "more than 1 sheets" in post(office.staff, 400, data)["message"]


def test_a_program_maps_columns_without_uploading_again_and_imports_what_it_saw(office):
    assert post(office.staff, 400, FOREIGN)["code"] == "no_header"
    first = post(office.staff, data=FOREIGN, preview=True)
    assert (first["faults"][0]["line"], first["sheets"][0]["columns"][1]["examples"]) == (2, ["ZOE"])
    kept = {"id": first["id"]}
    for wrong in ({"mapping": {"Nobody": "name"}}, {"mapping": {"Qui": "shoe"}}, {"header_lines": {"": 9}}):
        assert post(office.staff, 400, **kept, **wrong, preview=True)["field"] in wrong
    post(factories.user(Role.MEMBERSHIP), 404, **kept, preview=True)
    seen = post(office.staff, **kept, mapping=MAPPING, preview=True)
    assert post(office.staff, 409, **kept, mapping=MAPPING | {"Titres": "classes"})["code"] == "stale"
    assert post(office.staff, **kept)["changes"] == seen["changes"]
    assert (Participant.objects.get().name, held()) == ("Zoe Zed", set())
    post(office.staff, 404, **kept)
    post(office.staff, data=FOREIGN, mapping=json.dumps(MAPPING | {"Titres": "classes"}))
    assert held() == {("ZOE", "AAA", "sqt")}


def test_nothing_is_imported_if_the_register_has_changed_the_result(office):
    first = post(office.staff, data=FOREIGN, mapping=json.dumps(MAPPING), preview=True)
    Firm.objects.create(code="ZED", name="Another Firm")
    assert post(office.staff, 409, id=first["id"])["code"] == "stale"
    assert not Participant.objects.exists()


def test_the_page_maps_columns_and_imports_only_what_it_has_shown(office):
    client = factories.api(office.staff)

    def send(path, **form):
        return client.post(path, form, format="multipart", follow=True)

    page = send("/register/import/", file=SimpleUploadedFile("liste.csv", FOREIGN))
    at = page.request["PATH_INFO"]
    assert "Say which column is" in visible_text(page.content.decode())
    boxes = {f"column-0-{number}": field for number, field in enumerate(MAPPING.values(), 1)}
    earlier = send(at, again="0", **boxes).context["report"].seen
    changed = send(at, seen=earlier, **boxes, **{"column-0-5": "classes"})
    assert "you changed how the file is read" in changed.content.decode()
    assert "has changed since that preview" in send(at, seen=earlier).content.decode()  # From another window.
    assert not Firm.objects.exists()
    assert "Imported liste.csv: 3 changes" in send(at, seen=changed.context["report"].seen).content.decode()
    assert held() == {("ZOE", "AAA", "sqt")}
    assert "has been imported" in send(at).content.decode()


def test_the_preview_of_a_large_workbook_is_a_small_page(office):
    def sheet(name):
        rows = ([f"{name}{number}", f"Firm {name} {number}", *"x" * 14] for number in range(60))
        return [["Firm", "Firm name", *(f"Remark {number}" for number in range(14))], *rows]

    upload = SimpleUploadedFile("large.xlsx", workbook(**{name: sheet(name) for name in "ABCDEFGHIJ"}))
    client = factories.api(office.staff)
    page = client.post("/register/import/", {"file": upload}, format="multipart", follow=True)
    assert len(page.content) < 150_000
    assert b"column-9-1" not in page.content
    assert b"column-9-1" in client.get(page.request["PATH_INFO"], {"sheet": 9}).content
