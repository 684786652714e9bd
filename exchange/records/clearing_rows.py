"""An issued clearing file's rows, read only as they are asked for: a page of them costs little in a file of 100,000."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import overload

from exchange.console.folding import fold
from exchange.records.making import csv_files
from exchange.records.making.clearing_file import CORRECTION, TRADE
from exchange.records.models import File

Row = dict[str, str]
LINE_END = b"\r\n"  # No cell holds one.
TOTALS = ("total_trades", "total_corrections", "total")


class Rows(Sequence[Row]):
    def __init__(self, header: bytes, lines: list[bytes]) -> None:
        self.header = header
        self.lines = lines

    @classmethod
    def of(cls, file: File) -> "Rows":
        header, *lines = file.content.removesuffix(LINE_END).split(LINE_END)
        return cls(header, lines)

    def only(self, *records: str) -> "Rows":
        starts = tuple(f"{record},".encode() for record in records)
        return Rows(self.header, [line for line in self.lines if line.startswith(starts)])

    def matching(self, word: str, fields: Sequence[str], pattern: str, symbols: Sequence[str]) -> "Rows":
        """For a list's search. Only a line that has the word somewhere is read as CSV."""
        columns, found = self.header.decode().split(","), set[bytes]()
        for place in map(columns.index, symbols):  # No cell before a series holds a comma.
            matches = re.compile(pattern.encode()).search
            found.update(line for line in self.lines if matches(line.split(b",", place + 1)[place]))
        unquoted, places = word.partition('"')[0], [columns.index(field) for field in fields]  # A file doubles a quote.
        likely = [line for line in self.lines if line not in found and unquoted in fold(line.decode())]
        for line, cells in zip(likely, csv.reader(map(bytes.decode, likely)), strict=True):
            if word in fold(" ".join([cells[place].removeprefix(csv_files.MARK) for place in places])):
                found.add(line)
        return Rows(self.header, [line for line in self.lines if line in found])

    @property
    def trades(self) -> "Rows":
        return self.only(TRADE)

    @property
    def corrections(self) -> "Rows":
        return self.only(CORRECTION)

    @property
    def totals(self) -> "Rows":
        return self.only(*TOTALS)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return self._read(self.lines)

    @overload
    def __getitem__(self, place: int) -> Row: ...
    @overload
    def __getitem__(self, place: slice) -> list[Row]: ...
    def __getitem__(self, place: int | slice) -> Row | list[Row]:
        if isinstance(place, slice):
            return list(self._read(self.lines[place]))
        return next(self._read([self.lines[place]]))

    def _read(self, lines: list[bytes]) -> Iterator[Row]:
        return csv_files.read(LINE_END.join([self.header, *lines]))
