"""Chains in ZIP and gzip files, and as JSON in the shapes that programs write. Every figure is invented."""

import bz2
import gzip
import io
import json
import tarfile
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.console.spreadsheets import MAX_BYTES
from tests.listings.test_layouts import CALL, PUT, closes, workbook
from tests.listings.test_misreadings import chain
from tests.listings.test_reader import reads_or_refuses, refusal

CALLS, PUTS = f"symbol,last\n{CALL[0]},2.35\n", f"symbol,last\n{PUT[0]},0.13\n"
TEXT = (CALLS + PUTS).encode()
BOOK = workbook(Chain=[["symbol", "last"], [CALL[0], 2.35], [PUT[0], 0.13]])
NAN = float("nan")
C, P = {"last": 2.35, "bid": 2.2, "ask": 2.4}, {"last": None, "bid": 0.1, "ask": 0.15}
TERMS = {"underlying": "XYZ", "expiration": "2027-01-15", "strike": 47.5}
RECORDS = [TERMS | {"type": "call"} | C, TERMS | {"type": "put"} | P]
BY_SYMBOL = [{"contractSymbol": CALL[0]} | C, {"contractSymbol": PUT[0]} | P]
COLUMNS, VALUES = list(RECORDS[0]), [list(record.values()) for record in RECORDS]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def with_directory_field(archive, offset, value):
    start = archive.rindex(b"PK\x01\x02") + offset
    return archive[:start] + value + archive[start + len(value) :]


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        entry = tarfile.TarInfo("chain.csv")
        entry.size = len(TEXT)
        archive.addfile(entry, io.BytesIO(TEXT))
    return content.getvalue()


LITTER = {"data/": "", "__MACOSX/data/._chain.csv": b"\0\5\26\7", ".DS_Store": b"\0\0\0\1Bud1"}
PAPERS = {"README.txt": "expiry,strike,type\nare,the,columns", "about.txt": "Made up.", "meta.json": '{"rows": 2}'}
ARCHIVES = {
    "gzip": gzip.compress(TEXT),
    "gzip in many members, padded": b"".join(gzip.compress(bytes([byte])) for byte in TEXT) + bytes(512),
    "a workbook in gzip": gzip.compress(BOOK),
    "JSON in gzip": gzip.compress(json.dumps(RECORDS).encode("utf-16")),
    "among other files": zipped(LITTER | PAPERS | {"data/chain.csv": TEXT, "logo.bin": b"\x89\0\0\0\0\1", "x.csv": ""}),
    "a workbook in a ZIP": zipped({"chain.xlsx": BOOK}, zipfile.ZIP_STORED),
    "a file for each side": zipped({"a.csv": CALLS, "b.json": json.dumps(BY_SYMBOL[1:])}),
    "sides and expiries in the names": zipped(
        {
            f"{side}-exp-2027-01-15.csv": f"root,strike,last\nXYZ,47.5,{last}"
            for side, last in (("calls", 2.35), ("puts", 0.13))
        }
    ),
}


@pytest.mark.parametrize("kind", ARCHIVES)
def test_an_archive(kind):
    assert closes(ARCHIVES[kind], "download") == [CALL, PUT]


def test_an_archive_says_what_was_read_and_where_a_fault_is():
    assert chain(zipped(LITTER | PAPERS | {"a.csv": CALLS, "b.csv": PUTS})).notes == [
        "2 files were read as one chain: “a.csv”, “b.csv”.",
        "Passed over in the archive: “about.txt”, “meta.json”, “README.txt”.",
    ]
    assert refusal(zipped({"a.csv": CALLS, "b.csv": CALLS.replace("2.35", "9")})).problems == [
        f"b.csv, line 2: {CALL[0]} is also at a.csv, line 2, at another price."
    ]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(TEXT)[:-5], "cut short"),
        (lambda: gzip.compress(TEXT) + b"and more", "damaged archive"),
        (lambda: gzip.compress(b""), "is empty"),
        (lambda: gzip.compress(bytes(2**20)) * 2000, "unpacks to more than 20 MB"),
        (lambda: gzip.compress(gzip.compress(TEXT)), "holds another archive"),
        (tarred, "is a tar archive"),
        (lambda: bz2.compress(TEXT), "Unpack it first"),
        (lambda: zipped({}), "holds no CSV, XLSX or JSON"),
        (lambda: zipped({"a.csv": TEXT})[:-30], "cut short"),
        (lambda: zipped({"a.csv": TEXT, "b.zip": zipped({"b.csv": TEXT})}), "holds another archive"),
        (lambda: zipped({"a.csv": TEXT, "b.xlsx": BOOK[:900]}), "b.xlsx is a damaged workbook"),
        (lambda: zipped({"a.csv": TEXT, "b.csv": 'a,"b\n'}), "b.csv: Line 1 has a quotation mark"),
        (lambda: zipped({"a.csv": TEXT}, zipfile.ZIP_BZIP2), "other than Deflate"),
        (lambda: zipped({"mimetype": "spreadsheet", "content.xml": "<a/>"}), "OpenDocument"),
        (lambda: zipped({f"{number}.csv": "" for number in range(1001)}), "more than 1,000 files"),
        (lambda: zipped({f"{number}.xlsx": BOOK for number in range(150)}, zipfile.ZIP_STORED), "1,000 parts"),
        (lambda: with_directory_field(zipped({"a.csv": TEXT}), 8, b"\1"), "protected by a password"),
        (lambda: with_directory_field(zipped({"a.csv": TEXT}), 24, (MAX_BYTES + 1).to_bytes(4, "little")), "20 MB"),
        (lambda: with_directory_field(zipped({"a.csv": bytes(2**20)}), 24, b"\x09\0\0\0"), "damaged archive"),
    ],
)
def test_an_archive_that_is_refused(make, cause):
    assert cause in refusal(make()).message


def by_strike(side, symbol):
    return {"2027-01-15:32": {"47.5": [{"symbol": symbol, "optionDeliverablesList": [{"symbol": "XYZ"}]} | side]}}


def shown(record):
    return {key: {"raw": value, "fmt": "?"} if isinstance(value, float) else value for key, value in record.items()}


def snapshot(quote):
    prices = {"ap": quote["ask"], "as": 3, "bp": quote["bid"], "c": "A", "t": "2026-12-14T20:59:59Z"}
    return {"latestQuote": prices, "dailyBar": {"c": 9}} | (
        {"latestTrade": {"p": 2.35, "s": 1}} if quote["last"] else {}
    )


def grouped(group=None, short=None, strike=None, call=None, bid=None, ask=None):
    prices = {"c_Last": call, "c_colour": False, "strike": strike, "p_Last": None, "p_Bid": bid, "p_Ask": ask}
    return {"expirygroup": group, "expiryDate": short} | prices


EPOCH = 1799971200
SHAPES = {
    "records": RECORDS,
    "under a key": {"status": "OK", "count": 2, "results": RECORDS, "errors": []},
    "NaN, and milliseconds": [
        record | {"expiration": EPOCH * 1000, "last": record["last"] or NAN} for record in RECORDS
    ],
    "numbers as text": [{key: str(value) for key, value in record.items()} for record in RECORDS],
    "fields left out": [{key: value for key, value in reversed(record.items()) if value} for record in RECORDS],
    "a frame by columns": {name: {str(i): record[name] for i, record in enumerate(RECORDS)} for name in COLUMNS},
    "a frame by index": {str(i): record for i, record in enumerate(BY_SYMBOL, 1)},
    "a frame, split": {"columns": COLUMNS, "index": [0, 1], "data": VALUES},
    "a frame with a schema": {"schema": {"fields": [{"name": name, "type": "x"} for name in COLUMNS]}, "data": RECORDS},
    "lists by column": {"s": "ok"} | {name: [record[name] for record in RECORDS] for name in COLUMNS},
    "lists under a header": [COLUMNS, *VALUES],
    "a frame indexed by symbol": {name: {CALL[0]: C[name], PUT[0]: P[name]} for name in C},
    "a frame with the underlying": {
        "1": {"contractSymbol": "XYZ", "last": 48.62},
        "2": BY_SYMBOL[0],
        "3": BY_SYMBOL[1],
    },
    "a price and size for each quote": [
        {"symbol": symbol, "quote": {name: {"price": price, "size": 1} for name, price in quote.items()}}
        for symbol, quote in ((CALL[0], C), (PUT[0], P))
    ],
    "by id": {"a1": RECORDS[0], "b2": RECORDS[1] | {"note": "x"}},
    "by symbol": {"snapshots": {CALL[0]: snapshot(C), PUT[0]: snapshot(P)}, "next": None},
    "by ticker, expiry, side and strike": {"XYZ": {"2027-01-15": {"calls": {"47.5": C}, "puts": {"47.5": P}}}},
    "sides within a strike": {"symbol": "XYZ", "rows": [{"expiry": "15-Jan-2027", "strike": 47.5, "CE": C, "PE": P}]},
    "types within a strike": [TERMS | {"options": [{"type": "C"} | C, {"type": "P"} | P]}],
    "side by side": [TERMS | {"call_last": 2.35, "put_bid": 0.1, "put_ask": 0.15}],
    "attributes": {"data": [{"id": "x", "type": "options", "attributes": record} for record in RECORDS]},
    "a quote beside the chain": {
        "result": [
            {
                "underlyingSymbol": "XYZ",
                "expirationDates": [EPOCH],
                "strikes": [47.5],
                "quote": {"symbol": "XYZ", "regularMarketPrice": 48.62, "bid": 48.6, "ask": 48.7},
                "options": [
                    {"expirationDate": EPOCH, "calls": [shown({"strike": 47.5} | C)], "puts": [{"strike": 47.5} | P]}
                ],
            }
        ]
    },
    "maps of dates and strikes": {
        "symbol": "XYZ",
        "underlyingPrice": 48.62,
        "callExpDateMap": by_strike(C, "XYZ   270115C00047500"),
        "putExpDateMap": by_strike(P, "XYZ_011527P47.5"),
    },
    "objects within a record": [
        {
            "details": {"contract_type": record["type"], "expiration_date": "2027-01-15", "strike_price": 47.5},
            "last_quote": {"bid": record["bid"], "ask": record["ask"], "bid_size": 9},
            "last_trade": {"price": record["last"], "conditions": [209]},
            "underlying_asset": {"ticker": "XYZ", "price": 48.62},
            "depth": [{"price": 7, "size": 1}],
        }
        for record in RECORDS
    ],
    "the underlying's record first": [{"contractSymbol": "XYZ", "last": 48.62}, *BY_SYMBOL],
    "a group's record": {
        "data": {
            "symbol": "XYZ",
            "table": {
                "headers": {"expiryDate": "Exp. Date", "c_Last": "Last", "strike": "Strike"},
                "rows": [grouped("January 15, 2027"), grouped("", "Jan 15", "47.50", "2.35", "0.10", "0.15")],
            },
        }
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_of_json(shape):
    text = json.dumps(SHAPES[shape], indent=1)
    assert closes(text) == [CALL, PUT]
    assert chain(text).underlyings["XYZ"].last_cents == (4862 if "48.62" in text else None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32-be", "cp1252"])
def test_json_lines_in_any_encoding(encoding):
    lines = "".join(json.dumps(record | {"note": "é"}, ensure_ascii=False) + "\r\n" for record in RECORDS)
    assert closes(lines.encode(encoding)) == [CALL, PUT]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: json.dumps(RECORDS)[:-9], "is not valid JSON at line 1"),
        (lambda: "[]", "No records of series"),
        (lambda: '{"error": "Too many requests"}', "No records of series"),
        (lambda: json.dumps([RECORDS[0], RECORDS[1] | {"bid": "low"}]), "Record 2: the bid “low” is not a number"),
        (lambda: json.dumps([RECORDS[0], RECORDS[1] | {"strike": None}]), "Record 2: the strike is missing"),
        (lambda: json.dumps([RECORDS[0] | {"ask": float("inf")}]), "“Infinity” is not a number"),
        (lambda: json.dumps({"calls": RECORDS}), "A record under “calls” says that it is a put"),
        (lambda: json.dumps({"puts": BY_SYMBOL}), f"{CALL[0]} is not a put"),
        (lambda: json.dumps({"DATA": [{"expiry": "2027-01-15", "strike": 5, "type": "C"}]}), "names no class"),
        (lambda: json.dumps([COLUMNS, VALUES[0][1:]]), "Record 1 has 6 values"),
        (lambda: '{"strike": [45, 50], "type": ["C", "C"], "bid": [1]}', "“bid” does not have 2 values"),
        (lambda: '[{"strike": 5, "bid": 1, "bid": 2}]', "gives “bid” two values"),
        (lambda: "[" + "{}," * 200_001 + "{}]", "more than 200,000 records"),
        (lambda: json.dumps([[{"a": None}] * 100_001] * 2), "more than 200,000 rows"),
        (lambda: "[" * 40 + "]" * 40, "nested more than 32 levels"),
        (lambda: '{"a":' * 100_000, "nested more than 32 levels"),
        (lambda: "[" + "[]," * 1_000_000 + "[]]", "more than 200,000 rows"),
        (lambda: json.dumps([RECORDS[0] | {f"f{number}": 1 for number in range(300)}]), "more than 256 fields"),
        (lambda: json.dumps([{f"f{number}": 1} for number in range(5001)]), "different names"),
    ],
)
def test_json_that_is_refused(make, cause):
    assert cause in refusal(make()).message


KEYS = st.sampled_from([*COLUMNS, "calls", "47.5", "2027-01-15", CALL[0], "XYZ", "columns", "data", "raw", "²", ""])
SCALARS = st.sampled_from([None, True, NAN, 0, 47.5, 1e300, "C", "XYZ", "2027-01-15", CALL[0], "strike", "\ud800", ""])


@settings(deadline=None, max_examples=100)
@given(st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=5)))
def test_any_json(document):
    reads_or_refuses(json.dumps(document))


@settings(deadline=None, max_examples=60)
@given(st.sampled_from(list(ARCHIVES.values())), st.integers(0, 1200), st.binary(min_size=1, max_size=4))
def test_any_damage_to_an_archive(archive, start, noise):
    start %= len(archive)
    reads_or_refuses(archive[:start] + noise + archive[start + len(noise) :])
