"""What the chain reader refuses, and how it says so."""

import io
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.console import spreadsheets
from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.listings.chains import Hints, read_chain
from tests.listings.test_layouts import CALL, LAYOUTS, PUT, closes, workbook

HEADER = "root,expiry,strike,type,last,bid,ask\n"
GOOD = "XYZ,2027-01-15,47.5,C,2.35,2.2,2.4\n"


def refusal(content, **hints):
    with pytest.raises(Refusal) as caught:
        closes(content, **hints)
    return caught.value


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("XYZ,2027-02-30,50,C,1,1,2", "the expiry “2027-02-30” is not a date"),
        ("XYZ,2027-01-15,50,C,2.35²,1,2", "the last sale “2.35²” is not a number"),
        ("XYZ,Jan 2027,50,C,1,1,2", "is not a date with a day, month and year"),
        ("XYZ,,50,C,1,1,2", "the expiry is missing"),
        ("XYZ,2027-01-15,fifty,C,1,1,2", "the strike “fifty” is not a number"),
        ("XYZ,2027-01-15,-5,C,1,1,2", "the strike -5 is not from"),
        ("XYZ,2027-01-15,50.0004,C,1,1,2", "more than three decimal places"),
        ("XYZ,2027-01-15,50,straddle,1,1,2", "“straddle” is neither call nor put"),
        ("XYZ,2027-01-15,50,C,1.2.3,1,2", "the last sale “1.2.3” is not a number"),
        ("XYZ,2027-01-15,50,C,1e9,1,2", "is not from 0 to 99999.99"),
        ("XYZ,2027-01-15,50,C,1,-2,2", "the bid “-2” is not from 0"),
        ("TOOLONGROOT,2027-01-15,50,C,1,1,2", "is not a root"),
        ("XYZ,2027-01-15,1,250,C,1,1,2", "it has 8 cells, but the header has 7"),
        ("XYZ,2027-01-15", "call or a put"),
        ("XYZ,2027-01-15,47.5,C,9.99,2.2,2.4", "is also on line 2, at another price"),
        ("garbage", "neither a series nor a heading"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(row, cause):
    problems = refusal(f"{HEADER}{GOOD}\n{row}\n{GOOD}").problems
    assert len(problems) == 1
    assert problems[0].startswith("Line 4: ")
    assert cause in problems[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("XYZ270115C0005000,2027-01-15,50,C", "is not an option symbol"),
        ("XYZ271315C00050000,2027-01-15,50,C", "is not a date"),
        ("XYZ270115C00050000,2027-03-19,50,C", "the expiry “2027-03-19” is not that of"),
        ("XYZ270115C00050000,2027-01-15,55,C", "the strike “55” is not that of"),
        ("XYZ270115C00050000,2027-01-15,50,P", "is not a put"),
    ],
)
def test_a_symbol_must_agree_with_its_row(row, cause):
    assert cause in refusal(f"symbol,expiry,strike,type\n{CALL[0]},2027-01-15,47.5,C\n{row}\n").message


def test_a_bad_row_is_not_mistaken_for_a_title_or_a_footnote():
    bad = "this,is,not,a,row\n"
    assert [problem[:7] for problem in refusal(HEADER + bad + GOOD + bad).problems] == ["Line 2:", "Line 4:"]


def test_an_ambiguous_date_is_an_error_until_something_settles_it():
    content = f"{HEADER}XYZ,03/05/2027,50,C,1,1,2\n"
    assert (
        "Line 2: the date “03/05/2027” is ambiguous: it may be 05 March 2027 or 03 May 2027" in refusal(content).message
    )
    assert closes(content, date_order="dmy")[0][0] == "XYZ270503C00050000"
    assert closes(content + "XYZ,03/19/2027,50,C,1,1,2\n")[0][0] == "XYZ270305C00050000"
    assert closes("symbol,expiry,last\nXYZ270305C00050000,03/05/2027,1\n")[0][0] == "XYZ270305C00050000"
    assert "ambiguous" in refusal(content + "XYZ,03/19/2027,50,C,1,1,2\nXYZ,19/04/2027,50,C,1,1,2\n").message


def test_an_ambiguous_number_is_an_error_until_something_settles_it():
    content = "root;expiry;strike;type;last\nXYZ;2027-01-15;1.250;C;{}\n"
    assert "the number “1.250” is ambiguous" in refusal(content.format("3")).message
    assert closes(content.format("3"), decimal_mark=".") == [("XYZ270115C00001250", 300)]
    assert closes(content.format("3,5")) == [("XYZ270115C01250000", 350)]


@pytest.mark.parametrize(
    ("prices", "cents"), [("0,0,0.05", 3), (",,0.10", 5), ("0,0,0", None), (",1.00,", None), ("0.001,1,2", 150)]
)
def test_the_previous_close_without_a_sale(prices, cents):
    assert closes(f"{HEADER}XYZ,2027-01-15,47.5,C,{prices}\n") == [(CALL[0], cents)]


def test_what_the_whole_file_lacks_is_asked_for_once():
    content = "strike,last\n47.5,2.35\n"
    assert refusal(content).code == "expiry_needed"
    assert refusal(content, expiry=date(2027, 1, 15)).code == "class_needed"
    assert refusal(content, expiry=date(2027, 1, 15), root="XYZ").code == "type_needed"
    assert closes(content, expiry=date(2027, 1, 15), root="XYZ", right="C") == [CALL]


def test_the_class_picks_one_root_of_several():
    content = HEADER + GOOD + GOOD.replace("XYZ", "XYZW")
    assert len(closes(content)) == 2
    assert closes(content, root="XYZ") == [CALL]
    assert "only of XYZ, XYZW" in refusal(content, root="ABC").message


def inflating_workbook():
    content = io.BytesIO(workbook(Chain=[["strike"]]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", b" " * 20_000_000)
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "is empty"),
        (lambda: b"name,age\nAda,36\n", "No header row was found"),
        (HEADER.encode, "no series"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as XLSX or CSV"),
        (lambda: b"<!DOCTYPE html><p>Sign in", "a web page"),
        (lambda: workbook(Chain=[["strike"]])[:900], "damaged workbook"),
        (inflating_workbook, "unpacks to"),
        (lambda: f'{HEADER}XYZ,"2027-01-15,50,C,1,1,2\n{GOOD}'.encode(), "Line 2 has a quotation mark"),
        (lambda: b"a," * 300, "more than 256 columns"),
        (lambda: b"x" * (spreadsheets.MAX_BYTES + 1), "larger than 20 MB"),
    ],
)
def test_a_file_that_is_no_chain(make, cause):
    assert cause in refusal(make()).message


def test_records_finds_the_header_and_keeps_line_numbers():
    rows = spreadsheets.read(b'Members\n\nFirm Code;Note\nOWL;"two\nlines"\nHARE\n', "members.csv")
    found = spreadsheets.records(rows, {"firm": ["firm code"], "note": [], "permit": []}, required=["firm"])
    assert [(r.line, r["firm"], r["note"], r["permit"]) for r in found] == [
        (4, "OWL", "two\nlines", ""),
        (6, "HARE", "", ""),
    ]


def reads_or_refuses(content):
    with suppress(Refusal):
        for symbol, cents in closes(content):
            assert symbols.build(*symbols.parse(symbol)) == symbol
            assert cents is None or 0 < cents < 10**7


AWKWARD = ["", "1e999", "9" * 50, "-0", "NaN", "inf", "٣", "²", '"', "0/0/0", "99999.999", "1,2", "Put", "Strike", "\n"]


@settings(deadline=None, max_examples=150)
@given(st.binary(max_size=300))
def test_any_bytes(content):
    reads_or_refuses(content)


@settings(deadline=None, max_examples=250)
@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_any_damage_to_a_chain(text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.integers(0, 12))
        text = text[:start] + data.draw(st.sampled_from(AWKWARD) | st.text(max_size=4)) + text[end:]
    reads_or_refuses(text)


WORKBOOK = workbook(Chain=[["symbol", "last"], [CALL[0], 2.35]])


@settings(deadline=None, max_examples=40)
@given(st.integers(0, len(WORKBOOK)), st.binary(min_size=1, max_size=4))
def test_any_damage_to_a_workbook(start, noise):
    reads_or_refuses(WORKBOOK[:start] + noise + WORKBOOK[start + len(noise) :])


def test_a_dry_run_prints_sorted_lines_and_touches_no_database(tmp_path, capsys):
    file = tmp_path / "chain.csv"
    file.write_text("expiry,strike,type,last\n2027-01-15,47.5,put,\n2027-01-15,47.5,call,2.35\n2001-01-19,5,call,1\n")
    call_command("import_chain", file, "--dry-run", "--class", "xyz")
    assert capsys.readouterr().out == f"XYZ010119C00005000 1.00\n{CALL[0]} 2.35\n{PUT[0]} -\n"
    with pytest.raises(CommandError, match="--class"):
        call_command("import_chain", file, "--dry-run")
    with pytest.raises(CommandError, match="cannot be read"):
        call_command("import_chain", tmp_path / "missing.csv", "--dry-run")


def test_a_file_too_small_to_show_the_unit_of_its_strikes_says_how_it_was_read():
    data = b"root,expiry,type,strike,bid,ask\nXYZ,2027-01-15,C,47500,3.10,3.30"
    guessed, told = (read_chain(data, "x.csv", Hints(strike_unit=unit)) for unit in (None, "thousandths"))
    assert [chain.series[0].symbol for chain in (guessed, told)] == ["XYZ270115C47500000", "XYZ270115C00047500"]
    assert "were read as dollars" in guessed.notes[0]
    assert read_chain(data, "x.csv", Hints(strike_unit="dollars")).notes == []
    assert read_chain(data.replace(b"47500", b"4750"), "x.csv").notes == []
