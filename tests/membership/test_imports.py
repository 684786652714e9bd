"""Spreadsheets of members, and of symbols."""

from datetime import date
from pathlib import Path

import pytest

from exchange.accounts.models import Firm, Participant
from exchange.console import exports
from exchange.journal.models import OutboxEntry
from membership import selectors, sheets
from membership.services import imports
from tests.listings.test_layouts import workbook

HEADER = ["Firm code", "Firm name", "Badge", "Name", "Type", "Permit holder", "Member since", "Classes", "Directed"]
ROWS = [
    ["", "", "ZOE", "", "", "", "", "CCC", ""],
    ["ZED", "Zed & Söhne", "ZOE", "Zoë Zed", "SQT", "", "2030-01-15", "AAA BBB", "yes"],
    ["YAK", "Yak Remote", "YAK", "", "Remote Streaming Quote Trader", "Yuri Yak", "15 Jan 2031", "aaa", ""],
]


def semicolons(header, rows):
    return "\r\n".join(["Members as of March", *(";".join(row) for row in (header, *rows))]).encode("cp1252")


@pytest.mark.parametrize("write", [exports.to_csv, exports.to_xlsx, semicolons])
def test_a_preview_changes_nothing_and_importing_twice_changes_nothing_more(office, write):
    data, sent = write([*HEADER, "Shoe size"], ROWS), OutboxEntry.objects.count()
    preview = imports.run(office.staff, data, "members", preview=True)
    assert (len(preview.changes), preview.faults, preview.unused_columns) == (7, [], ["Shoe size"])
    assert (Firm.objects.count(), OutboxEntry.objects.count()) == (0, sent)

    assert imports.run(office.staff, data, "members", preview=False).changes == preview.changes
    held = {(each.participant.code, each.root, each.role, each.directed) for each in selectors.live_assignments()}
    assert held == {
        ("ZOE", "AAA", "sqt", True),
        ("ZOE", "BBB", "sqt", True),
        ("ZOE", "CCC", "sqt", False),
        ("YAK", "AAA", "rsqt", False),
    }
    assert Participant.objects.get(code="ZOE").firm.name == "Zed & Söhne"
    assert imports.run(office.staff, data, "members", preview=False).changes == []


def test_every_bad_row_is_named_and_nothing_is_half_imported(office):
    text = """firm,firm name,participant,name,kind,permit holder,member since,affiliates,class
        A,Able,A1,,RSQT,Ann,,,AAA
        B,Baker,B1,Bob,SQT,,,A,BBB
        B,,B1,,,,,,AAA
        B,,B1,,,,,,NOPE
        C,Cable,C1,,RSQT,,,,
        D,Dog,D1,Dee,wizard,,,,
        E,Easy,E1,Eve,ROT,,01/02/2030,,
        A,Other,A2,Al,ROT,,,,"""
    report = imports.run(office.staff, text.encode(), "members.csv", preview=False)
    causes = {
        4: "Baker → Able",
        5: "NOPE",
        6: "permit holder",
        7: "wizard",
        8: "ambiguous",
        9: "Line 2 gives A another",
    }
    assert [fault.line for fault in report.faults] == list(causes)
    assert all(causes[fault.line] in fault.text for fault in report.faults)
    assert (report.imported, Firm.objects.count()) == (False, 0)
    nobody = imports.run(office.staff, b"firm,firm name,crowd since\nA,Able,2030-01-01", "members.csv", preview=True)
    assert nobody.faults == [(sheets.Place(0, 2), "The participant is missing.")]


@pytest.mark.parametrize(
    "data",
    [b"AAA, bbb\nCCC AAA", b"Name,Ticker\nAy Inc,AAA\nBee Inc,BBB\nSea Inc,CCC", "AAA\nBBB\nCCC".encode("utf-16")],
)
def test_symbols_are_read_with_or_without_a_header(data):
    assert sheets.read_symbols(data, "symbols") == ["AAA", "BBB", "CCC"]


def test_symbols_are_read_from_every_sheet_that_has_a_column_of_them():
    data = workbook(Notes=[["For March"]], Stocks=[["Symbol"], ["AAA"], ["Total", 1]], Funds=[["Ticker"], ["TOTAL"]])
    assert sheets.read_symbols(data, "symbols.xlsx") == ["AAA", "TOTAL"]


def test_names_stay_as_written_and_what_is_not_read_is_named(office):
    names = ["Acme™ № 1", "نیک\u200cنام"]
    firms = [["Firm", "Firm name", "Floor"], ["---", "---"], ["Ａ\u200d", names[0]], ["B", names[1]], ["Total", 2]]
    report = imports.run(office.staff, workbook(Firms=firms, Classes=[["Root"], ["AAA"]]), "m.xlsx", preview=False)
    assert dict(Firm.objects.values_list("code", "name")) == {"A": names[0], "B": names[1]}
    assert (report.faults, report.unused_columns) == ([], ["Floor", "all of the sheet “Classes”"])


def test_the_guides_example_imports(office):
    guide = (Path(__file__).parents[2] / "docs/guides/membership-staff.md").read_text()
    example = guide.split("```csv\n")[1].split("```")[0]
    assert imports.run(office.staff, example.encode(), "example.csv", preview=False).imported
    assert selectors.live_assignments().count() == 3


def test_a_line_with_no_participant_gives_the_firms_own_standing_and_date(office):
    imports.run(office.staff, b"firm,firm name,good standing\nA,Able,no\nB,Baker,yes", "firms.csv", preview=False)
    imports.run(office.staff, b"firm,member since\nB,2030-01-15", "firms.csv", preview=False)
    firms = Firm.objects.values_list("good_standing", "member_since")
    assert list(firms) == [(False, None), (True, date(2030, 1, 15))]


def test_queries_grow_only_with_the_participants_that_are_assigned(office, django_assert_max_num_queries):
    lines = ["firm,firm name,participant,name,kind,class"]
    lines += [f"F{number},Firm {number},P{number},Pat,SQT," for number in range(200)]
    lines += [f",,P{number},,,{root}" for number in range(5) for root in ("AAA", "BBB", "CCC")]
    with django_assert_max_num_queries(120):
        assert imports.run(office.staff, "\n".join(lines).encode(), "members.csv", preview=False).imported
    assert (selectors.live_assignments().count(), office.chair.notices.count()) == (15, 1)
