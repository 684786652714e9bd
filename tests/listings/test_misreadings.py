"""Kinds of file that invite a wrong reading. Every figure is invented, and the right results are model-labelled."""

# ruff: noqa: E501

import json
import struct
from datetime import date
from decimal import Decimal

import pytest

from exchange.listings.chains import Hints, read_chain
from exchange.listings.chains.figures import without_noise
from tests.listings.test_layouts import CALL, PUT, closes, workbook
from tests.listings.test_reader import refusal

JANUARY = {"root": "XYZ", "expiry": date(2027, 1, 15)}
HALVES = "Type,Last,Bid,Ask,Strike,Type,Last,Bid,Ask\n"
CALL_HALF, PUT_HALF = "2.35,2.2,2.4", ",0.1,0.15"


def chain(content, name="chain.csv", **hints):
    return read_chain(content.encode() if isinstance(content, str) else content, name, Hints(**hints))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            'Type,Latest,Bid,Ask,"Last Trade",Strike,Type,Latest,Bid,Ask,"Last Trade"\n'
            'Call,61.20,60.10,62.00,12/14/26,"2,400.00",Call,62.05,60.80,63.10,12/14/26\n"Made-up rows, as of 12-15-2026 07:10am CST"',
            "Line 2: both halves are calls",
        ),
        (f"{HALVES}Put,1,1,2,50,Put,1,1,2", "both halves are puts"),
        (f"{HALVES}C,1,1,2,45,P,1,1,2\nC,1,1,2,50,C,3,2,4", "Line 3: both halves are calls"),
        ("T,Bid,Ask,Strike,T,Bid,Ask\nP,1,2,50,P,3,4", "both halves are puts"),
        ("Call/Put,Bid,Ask,Strike,Type,Bid,Ask\ncall,1,2,50,call,3,4", "both halves are calls"),
        ("Type,Strike,Last,Date,Type,Strike,Last,Date\nCall,50,1,2026-12-01,Call,50,2,2026-12-02", "both halves"),
        ("Strike,Type,Bid,Ask,Bid,Ask\n50,Call,1,2,3,4", "both halves are calls"),
        ("is_call,Bid,Ask,Strike,is_call,Bid,Ask\n1,1,2,50,1,3,4", "both halves are calls"),
        ("Calls,,,Calls,\nBid,Ask,Strike,Bid,Ask\n1,2,50,3,4", "both halves are calls"),
        ("Put Bid,Put Ask,Strike,Put Bid,Put Ask\n1,2,50,3,4", "both halves are puts"),
        (f"Symbol,Last,Strike,Symbol,Last\n{CALL[0]},1,47.5,{CALL[0]},2", "both halves are calls"),
        (f"Calls,,,,,Puts\n{HALVES}Put,1,1,2,50,Call,3,2,4", "a put stands under the heading for calls"),
        (f"Calls,,,,,Puts\n{HALVES}Call,1,1,2,50,Call,3,2,4", "a call stands under the heading for puts"),
        ("Call Type,Call Bid,Strike,Put Type,Put Bid\nCall,1,50,Call,2", "a call stands under the heading for puts"),
        ("Type,Strike,Call Bid,Call Ask\nPut,50,1,2", "a put stands under the heading for calls"),
        (f"Calls,Last,Strike,Puts,Last\n{PUT[0]},1,47.5,{CALL[0]},2", "is not a call"),
        (f"Symbol,Type,Last,Strike,Symbol,Type,Last\n{CALL[0]},Call,1,47.5,{PUT[0]},Call,2", f"{PUT[0]} is not a call"),
        ("Strike,Type,Last\n50C,Put,1", "the strike “50C” is not that of a put"),
    ],
)
def test_sides_that_contradict_each_other_are_refused(content, cause):
    assert cause in refusal(content, **JANUARY).message


@pytest.mark.parametrize(
    "content",
    [
        f"{HALVES}Call,{CALL_HALF},47.5,Put,{PUT_HALF}",
        f"{HALVES}Put,{PUT_HALF},47.5,Call,{CALL_HALF}",
        f"{HALVES}P,{PUT_HALF},47.5,C,{CALL_HALF}",
        f"{HALVES}Put,{PUT_HALF},47.5,,{CALL_HALF}",
        f"{HALVES}Put,{PUT_HALF},47.5,,,,\nCall,{CALL_HALF},47.5,,,,",
        f"Standard & Poor's S&P fund\n{HALVES}Put,{PUT_HALF},47.5,Call,{CALL_HALF}",
        f"Puts\nLast,Bid,Ask,Strike,Last,Bid,Ask\n{PUT_HALF},47.5,{CALL_HALF}",
        f"Last,Bid,Ask,BX,Strike,Last,Bid,Ask,BX\n{CALL_HALF},P,47.5,{PUT_HALF},C",
        f"PE,Last,Bid,Ask,Strike,PE,Last,Bid,Ask\n17,{CALL_HALF},47.5,17,{PUT_HALF}",
        "Type,Strike,Last,Type,Strike,Last\nPut,47.5,0.13,Call,47.5,2.35",
        "strike,type,o,c\n47.5,call,2,2.35\n47.5,put,0.2,0.13",
    ],
)
def test_a_cell_outranks_where_it_stands(content):
    assert closes(content, **JANUARY) == [CALL, PUT]


def test_two_halves_of_calls_at_different_strikes_are_all_calls():
    content = "Type,Strike,Last,Type,Strike,Last\nCall,47.5,2.35,Call,50,1"
    assert closes(content, **JANUARY) == [CALL, ("XYZ270115C00050000", 100)]


QUOTE = 'UNDERLYING\nLAST,LX,Net Chng,BID,BX,ASK,AX,Size,Volume\n48.62,P,+.31,48.60,P,48.64,Q,3 x 7,"1,204,300"\n\n'
SECTION = '{}\nLast Size,Yield,PE,Div,Div.Freq,Ex Div.Date,52High,52Low,Shares\n0,2.10%,17.4,.255,Q,11/20/26,55.10,39.75,"92,000,000"\n\n'
TABLE = """15 JAN 27  (32)  100
,,Theo Price,Mark,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,Theo Price,Mark,,
,,2.31,2.350,2.30,N,2.40,Q,15 JAN 27,47.5,.10,M,.15,B,<empty>,.125,,

"""


@pytest.mark.parametrize("below", [False, True])
@pytest.mark.parametrize(
    "title", ["UNDERLYING EXTRA INFO", "UNDERLYING STATS", "FLEX Options", "CLASS INFO", "ZORK OPTIONS"]
)
def test_a_platforms_other_sections_name_no_root(title, below):
    section = SECTION.format(title)
    first = "\ufeffStock quote and option quote for XYZ on 12/14/26 16:20:05\n\n"
    content = first + QUOTE + (TABLE + section if below else section + TABLE)
    assert closes(content) == [CALL, PUT]
    assert chain(content).underlyings["XYZ"].last_cents == 4862
    assert refusal(content.removeprefix(first)).code == "class_needed"


@pytest.mark.parametrize(
    ("title", "root"),
    [
        ("Stock quote and option quote for $SPX.X on 12/14/26 16:20:05", "SPX"),
        ("Stock quote and option quote for BRK/B on 12/14/26 16:20:05", "BRKB"),
        ("Stock quote and option quote for ALL on 12/14/26 16:20:05", "ALL"),
        ("STOCK QUOTE AND OPTION QUOTE FOR F ON 12/14/26 16:20:05", "F"),
        ("Stock quote and option quote for xyz on 12/14/26 16:20:05", "XYZ"),
        ("Stock and Option Quote for XYZ", "XYZ"),
        ("Symbol: LOW", "LOW"),
        ("Symbol:,XYZ,Date:,2026-12-14", "XYZ"),
        ("Ticker,XYZ", "XYZ"),
        ("Underlying: XYZ  Last: 48.62", "XYZ"),
        ("Underlying symbol = ^XYZ", "XYZ"),
        ("Option chain for XYZ as of 12/14/26", "XYZ"),
        ("Xylo Corp (XYZ) Option Chain", "XYZ"),
        ("XYZ (Xylo),48.62", "XYZ"),
        ("XYZ Options", "XYZ"),
    ],
)
def test_a_title_that_names_the_root(title, root):
    assert list(chain(f"{title}\n{SECTION.format('UNDERLYING EXTRA INFO')}{TABLE}").underlyings) == [root]


@pytest.mark.parametrize(
    "title",
    [
        *(
            "UNDERLYING PRICE 48.62",
            "Underlying: ACME CORP",
            "Underlying: S&P 500",
            "Asset class: EQUITY",
            "Symbol: N/A",
        ),
        *("Xylo Class A", "WEEKLY Options", "INDEX OPTIONS", "CBOE Options", "ITM calls", "ALL Calls", "Q1 options"),
        *("PRICES (Delayed)", "ZORK (Delayed)", "Quotes for JAN 2027", "Options for ALL expirations", "JAN27 Calls"),
        *("Symbol,LAST,BID", "Delayed (EST) options", "Stock quote and option quote for /ES on 12/14/26 16:20:05"),
    ],
)
def test_a_title_that_only_has_a_word_in_capitals(title):
    assert refusal(f"{title}\n{TABLE}").code == "class_needed"


def test_the_names_of_sheets_and_files_are_no_better_than_titles():
    rows = [["Expiry", "Strike", "Last"], ["2027-01-15", 47.5, 2.35]]
    assert refusal(workbook(**{"ALL Calls": rows, "DATA": [["x"]]})).code == "class_needed"
    assert refusal(TABLE, name="XYZ options.csv").code == "class_needed"


def test_the_class_picks_one_of_the_roots_that_titles_name():
    content = f"Symbol: ABC\n{TABLE.replace('47.5', '90')}Symbol: XYZ\n{TABLE}"
    assert closes(content, root="XYZ") == [CALL, PUT]


@pytest.mark.parametrize(
    ("content", "hints", "roots"),
    [
        ("symbol\nZZ19270115C00047500\nZZ20270115C00047500", {}, ["ZZ19", "ZZ20"]),
        ("symbol,root\nZZ20270115C00047500,ZZ20", {}, ["ZZ20"]),
        ("symbol\nZZ20270115C00047500", {"root": "ZZ20"}, ["ZZ20"]),
        ("symbol\nZZ20  270115C00047500", {}, ["ZZ20"]),
        ("symbol\nZZ20270115C00047500", {}, ["ZZ"]),
        ("symbol\nZZ20270115C00047500\nZZ270115P00047500", {}, ["ZZ", "ZZ"]),
    ],
)
def test_a_root_that_ends_as_a_year_begins(content, hints, roots):
    assert [(each.root, each.expiry.year) for each in chain(content, **hints).series] == [(r, 2027) for r in roots]


def single(number):
    return struct.unpack("f", struct.pack("f", number))[0]


@pytest.mark.parametrize("digits", [".8g", ".9g", ".15g", ".17g", ".6f"])
def test_every_price_survives_single_precision(digits):
    for cents in [*range(1, 1500), *range(1500, 999_999, 997)]:
        assert without_noise(Decimal(format(single(cents / 100), digits))) * 100 == cents


@pytest.mark.parametrize(
    ("prices", "cents"),
    [
        (",12.8999996,13.0500002", 1298),
        (",12.899999,13.05", 1298),
        (",0.09999999999999998,0.15", 13),
        (",1.00000001,1.00999999", 101),
        ("1.00499999523,,", 101),
        (",1234.5699,1234.58", 123458),
        ("0.1249,,", 12),
        ("1.234999,,", 123),
        (",0.1249,0.125", 12),
        (",1.004,1.005", 100),
        ("5000.0049,,", 500000),
    ],
)
def test_noise_is_dropped_and_fractions_of_a_cent_are_kept(prices, cents):
    assert closes(f"strike,type,last,bid,ask\n47.5,C,{prices}", **JANUARY) == [(CALL[0], cents)]


def test_noise_in_strikes_and_in_every_format():
    header = ["strike", "type", "bid", "ask"]
    rows = [[single(strike), "Call", single(4.1), 4.25] for strike in (22.6, 47.3, 4321.57)]
    text = "\n".join(";".join(map(str, row)) for row in [header, *rows])
    records = json.dumps([dict(zip(header, row, strict=True)) for row in rows])
    for content in (text, text.replace(".", ","), workbook(Chain=[header, *rows]), records):
        assert closes(content, **JANUARY) == [(f"XYZ270115C{strike:08d}", 418) for strike in (22600, 47300, 4321570)]


BY_COLUMNS = ["#expiry,strike,right,open,close,volume", "20270115,47.5,C,2.1,2.35,14", "20270115,47.5,P,0.2,0.13,3"]
BY_SYMBOL = ["symbol,last,bid,ask", f"{CALL[0]},{CALL_HALF}", f"{PUT[0]},{PUT_HALF}"]
BY_BOTH = [
    "symbol,sec,expiry,strike,type,last",
    "XYZ,OPT,2027-01-15,47.5,Call,2.35",
    "XYZ,OPT,2027-01-15,47.5,Put,0.13",
]
ABREAST = [
    "Expiry,Last,Bid,Ask,Strike,Last,Bid,Ask",
    f"2027-01-15,{CALL_HALF},47.5,,,",
    f"2027-01-15,,,,47.5,{PUT_HALF}",
]


@pytest.mark.parametrize("place", [1, 2, 3])
@pytest.mark.parametrize(
    ("lines", "row"),
    [
        (BY_COLUMNS, ",,,48.2000,48.6200,120400"),
        (BY_COLUMNS, "0,0,0,48.2,48.62,120400"),
        (BY_COLUMNS, "NaT,NaN,None,48.2,48.62,120400"),
        (BY_COLUMNS, "19700101,0.0,?,48.2,48.62,120400"),
        (BY_COLUMNS, "20270115,,,48.2,48.62,120400"),
        (BY_COLUMNS, ",0,U,48.2,48.62,120400"),
        (BY_COLUMNS, "Underlying,,,48.2,48.62,120400"),
        (BY_COLUMNS, "XYZ,,,48.2,48.62,120400"),
        (BY_COLUMNS, ",Stock,,48.2,48.62,120400"),
        (BY_COLUMNS, "Underlying,48.62"),
        (BY_COLUMNS, "Underlying price: 48.62"),
        (BY_COLUMNS, "XYZ 48.62"),
        (BY_SYMBOL, "XYZ,48.62,48.6,48.7"),
        (BY_SYMBOL, "$XYZ.X,,48.60,48.64"),
        (BY_SYMBOL, "Underlying,48.62,,"),
        (BY_SYMBOL, "XYZ NASDAQ.NMS,48.62,,"),
        (BY_BOTH, "XYZ,STK,,0.0,,48.62"),
        (BY_BOTH, "XYZ,STK,2026-12-14,0,Stock,48.62"),
        (BY_BOTH, "XYZ,,N/A,N/A,Equity,48.62"),
        (ABREAST, ",48.62,48.6,48.7,,,,"),
        (ABREAST, ",,,,XYZ,48.62,48.6,48.7"),
    ],
)
def test_a_row_for_the_underlying_gives_its_price(lines, row, place):
    read = chain("\n".join([*lines[:place], row, *lines[place:]]), root="XYZ")
    assert [(series.symbol, series.prev_close_cents) for series in read.series] == [CALL, PUT]
    assert read.underlyings["XYZ"].last_cents == 4862
    assert read.notes == [f"Line {place + 1} was read as the underlying's quote, not as a series."]


def test_an_underlying_with_no_quote():
    assert closes("\n".join([*BY_SYMBOL[:2], "XYZ,--,--,--", BY_SYMBOL[2]])) == [CALL, PUT]


def test_each_root_has_its_own_underlying():
    rows = ["ABC,9.5,,", "XYZ,48.62,,", "NOPE,7,,", "QQ,1,,", "ABC270115C00010000,1,,", "DEF270115C00010000,1,,"]
    read = chain("\n".join([BY_SYMBOL[0], *rows, *BY_SYMBOL[1:]]))
    assert {root: each.last_cents for root, each in read.underlyings.items()} == {"ABC": 950, "DEF": None, "XYZ": 4862}


@pytest.mark.parametrize(
    ("lines", "row"),
    [
        (BY_COLUMNS, "20270115,,C,2.1,2.35,14"),
        (BY_COLUMNS, ",,P,2.1,2.35,14"),
        (BY_COLUMNS, ",50,,2.1,2.35,14"),
        (BY_COLUMNS, "20270115,,,2.1,2.35,14"),
        (BY_COLUMNS, "20270115,0,C,2.1,48.62,14"),
        (BY_SYMBOL, ",1.2,1.1,1.3"),
        (BY_SYMBOL, "XYZ270,1.2,1.1,1.3"),
        (ABREAST, f"2027-01-15,{CALL_HALF},,{PUT_HALF}"),
    ],
)
def test_a_damaged_series_is_not_taken_for_the_underlying(lines, row):
    assert refusal("\n".join([*lines[:2], row, *lines[2:]]), root="XYZ").problems[0].startswith("Line 3: ")


OVER_NEW_YEAR = [("XYZ261218C00047500", 100), CALL, ("XYZ280121C00047500", 500)]
DAYS = [date(2026, 12, 18), date(2027, 1, 15), date(2028, 1, 21)]


def grouped(header, group, row):
    lines = [
        f"{group.format(day)}\n{row.format(day, cents / 100)}"
        for day, (_, cents) in zip(DAYS, OVER_NEW_YEAR, strict=True)
    ]
    return "\n".join([header, *lines])


@pytest.mark.parametrize("short", ["{0:%b %d}", "{0:%d-%b}", "{0:%a %b %d} (W)", "{0:%m/%d}"])
@pytest.mark.parametrize(
    "group",
    [
        *('"{:%B %d, %Y}"', "{:%B %d, %Y}", "Expiration: {:%m/%d/%Y} (32 days)", "{:%Y-%m-%d},,,False,--", "{:%Y%m%d}"),
        *(
            "XYZ {:%d %b %y} AM settled",
            "Third Friday {:%d %B %Y}",
            "{:%B %Y}",
            ',"{:%b %d, %Y}"',
            "Week of {:%d %b %Y}",
        ),
    ],
)
def test_a_group_row_gives_short_dates_their_year(group, short):
    content = grouped("Expiry,Strike,Type,Last,Volume", group, f"{short},47.5,C,{{1}},7")
    assert closes(content, root="XYZ") == OVER_NEW_YEAR


@pytest.mark.parametrize(
    ("header", "group", "row"),
    [
        (
            "expirygroup,expiryDate,c_Last,c_colour,strike,p_Last,p_colour",
            '"{:%B %d, %Y}",,,False,,,False',
            ",{0:%b %d},{1},True,47.50,,False",
        ),
        ("Expiry Group,Expiry,Strike,Type,Last", "{:%B %Y},,,,", ",{0:%b %d},47.5,C,{1}"),
        ("Expiry Group,Expiry,Strike,Type,Last", "", "{0:%Y-%m-%d},{0:%b %d},47.5,C,{1}"),
        ("Expiry Group,Strike,Type,Last,Flag,Open", "{:%Y-%m-%d},,,,False,0", ",47.5,C,{1},True,7"),
        ("Name,Strike,Type,Last,Volume,Open Int,IV", "{:%d %b %Y},,,,12,340,31%", ",47.5,C,{1},7,8,30%"),
        ("Strike,Type,Last", "{:%a %b %d %Y} - 32 DTE", "47.5,C,{1}"),
    ],
)
def test_other_places_for_a_group(header, group, row):
    content = grouped(header, group, row)
    assert [each for each in closes(content, root="XYZ") if each[1]] == OVER_NEW_YEAR


def test_a_later_heading_of_a_month_ends_the_last_expiry():
    table = "Expiry,Strike,Type,Last\nJan 15,47.5,C,2.35"
    content = f"15 Jan 2027\n{table}\nJanuary 2038\n{table}"
    assert closes(content, root="XYZ") == [CALL, ("XYZ380115C00047500", 235)]


@pytest.mark.parametrize("title", ["XYZ 12/14/2026", "XYZ Option Chain 12/14/2026", "16:05 12/14/2026"])
def test_the_date_of_a_download_is_no_expiry(title):
    assert refusal(f"{title}\nStrike,Type,Last\n47.5,C,2.35", root="XYZ").code == "expiry_needed"


def test_a_short_date_keeps_to_its_group():
    content = "Expiry,Strike,Type,Last\n{}\n{},47.5,C,2.35"
    assert closes(content.format("Week of 28 Dec 2026", "Jan 1"), root="XYZ") == [("XYZ270101C00047500", 235)]
    assert closes(content.format("03/05/2027", "Mar 5"), root="XYZ") == [("XYZ270305C00047500", 235)]
    assert (
        "is not the one given for it, 15 January 2027"
        in refusal(content.format("15 Jan 2027", "Feb 19"), root="XYZ").message
    )
    assert "day, month and year" in refusal(content.format("Downloaded 14 Dec 2026", "Jan 15"), root="XYZ").message
