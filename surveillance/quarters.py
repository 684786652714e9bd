"""A calendar quarter, and an ROT's figures for one. `detectors.rot_trading` has the tests that they must meet."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from msgspec import Struct

from surveillance.formatting import percent

#: The kinds of participant that are reviewed each quarter: ROTs other than RSQTs.
ROT_KINDS = ("sqt", "rot")


class Quarter(NamedTuple):
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> "Quarter":
        return cls(day.year, (day.month + 2) // 3)

    @classmethod
    def parse(cls, text: str) -> "Quarter":
        if not (match := re.fullmatch(r"(2[0-9]{3})-Q([1-4])", text)):
            raise ValueError("A quarter is written like 2027-Q1.")
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.year}-Q{self.number}"

    @property
    def first_day(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def last_day(self) -> date:
        return self.next.first_day - timedelta(days=1)

    @property
    def next(self) -> "Quarter":
        return Quarter.of(self.first_day + timedelta(days=92))

    @property
    def previous(self) -> "Quarter":
        return Quarter.of(self.first_day - timedelta(days=1))


class ElectronicShare(Struct, frozen=True):
    root: str
    contracts: int
    electronic: int

    @property
    def electronic_percent(self) -> float:
        return percent(self.electronic, self.contracts)


class Weighted(NamedTuple):
    """Hundredths of a contract, with each class counted by its weight (Commentary .03)."""

    assigned: int
    contracts: int


class Result(Struct, frozen=True):
    """One ROT's quarter, with exempt trading already left out."""

    participant: str
    contracts: int
    in_person: int
    assigned: int
    meets_in_person: bool
    meets_assigned: bool
    earns_margin: bool
    owes_quotes: list[ElectronicShare] = []
    weighted: Weighted | None = None

    @property
    def in_person_percent(self) -> float:
        return percent(self.in_person, self.contracts)

    @property
    def assigned_percent(self) -> float:
        return percent(*self.weighted or (self.assigned, self.contracts))
