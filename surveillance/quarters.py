"""The quarterly tests of an ROT's trading: Advice B-3, Rule 1014 Commentary .01 and .03, Rule 1014(b)(ii)(E)."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from msgspec import Struct

from surveillance.findings import percent
from surveillance.thresholds import Thresholds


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


def judge(
    participant: str,
    contracts: int,
    in_person: int,
    assigned: int,
    shares: list[ElectronicShare],
    limits: Thresholds,
    weighted: Weighted | None = None,
) -> Result:
    """`shares` are a non-SQT ROT's volumes in the streaming classes that are past their first 90 days."""

    def enough_in_person(share_percent: int) -> bool:
        return in_person >= limits.in_person_contracts and in_person * 100 >= contracts * share_percent

    def enough_assigned(share_percent: int, counted: tuple[int, int]) -> bool:
        return counted[0] * 100 >= counted[1] * share_percent

    return Result(
        participant,
        contracts,
        in_person,
        assigned,
        meets_in_person=enough_in_person(limits.in_person_percent),
        meets_assigned=enough_assigned(limits.assigned_percent, weighted or (assigned, contracts)),
        earns_margin=enough_in_person(limits.margin_in_person_percent)
        and enough_assigned(limits.margin_assigned_percent, (assigned, contracts)),
        owes_quotes=[each for each in shares if each.electronic * 100 > each.contracts * limits.electronic_percent],
        weighted=weighted,
    )
