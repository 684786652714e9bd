"""From an upload to rows: a table or JSON, alone or in an archive."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from exchange.console import spreadsheets
from exchange.console.errors import Refusal
from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.archives import ZIP, File, unpack
from exchange.console.spreadsheets.delimited import JSON_START, decode
from exchange.console.spreadsheets.rows import collect, printable
from exchange.listings.chains.json_records import read_json

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".json", ".jsonl", ".ndjson", ".zip", ".gz")
NAMED_AS_DATA = re.compile(r"\.(csv|tsv|dat|xlsx?|jsonl?|ndjson|parquet|tar|bz2|xz|7z|rar|zst)$", re.IGNORECASE)


@dataclass(frozen=True)
class Contents:
    rows: list[Row]  # Each names its file only if there are several.
    names: list[str]  # Of the files that may hold a chain.
    papers: list[str]  # Of the others, such as a readme.


def contents_of(data: bytes, name: str) -> Contents:
    name = printable(name)
    files, papers = unpack(data, name)
    rows = _rows(files[0]) if len(files) == 1 else collect(_rows_of_all(files), name)
    return Contents(rows, [file.name for file in files], papers)


def _rows(file: File) -> list[Row]:
    text = ""
    with suppress(Refusal):  # The reader of tables knows more formats, and so names the cause better.
        text = "" if file.data.startswith(ZIP) else decode(file.data, file.name)
    return read_json(text, file.name) if JSON_START.match(text) else spreadsheets.read(file.data, file.name)


def _rows_of_all(files: list[File]) -> Iterator[Row]:
    """A file that cannot be read stops the import, unless nothing suggests that it is a table."""
    for file in files:
        try:
            rows = _rows(file) if file.data.strip() else []
        except Refusal as refusal:
            if refusal.code == "unreadable_file" and not NAMED_AS_DATA.search(file.name) and b"\0" in file.data:
                continue
            message = refusal.message if file.name in refusal.message else f"{file.name}: {refusal.message}"
            raise Refusal(refusal.code, message, field="file", status=refusal.status) from refusal
        yield from (row._replace(file=file.name) for row in rows)
