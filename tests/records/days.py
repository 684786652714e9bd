"""Past days, played through the real runner with its clock set back."""

from datetime import time, timedelta

import pytest
from django.utils import timezone

from exchange.journal import clock, corrections
from exchange.journal.models import Trade
from exchange.listings import calendar
from exchange.records import selectors
from exchange.records.making import csv_files
from tests.support import factories

CALL, PUT, OTHER = "XYZ400120C00050000", "XYZ400120P00052500", "ABC400120C00010000"
KINDS = {"SPEC": "specialist", "REMOTE": "rsqt", "LOCAL": "rot", "BROKER": "broker", "RIVAL": "broker"}


def order(who, id, side, size, price, series=CALL, **more):
    terms = {"series": series, "participant": who, "id": id, "side": side, "size": size, "price": price}
    return {"op": "order", **terms, **more}


def quote(who, bid, ask, series=CALL, size=20):
    sides = {"bid": bid, "bid_size": size, "ask": ask, "ask_size": size}
    return {"op": "quote", "series": series, "participant": who, **sides}


def to(root, op, **fields):
    return {"op": op, "class": root, **fields}


def rows(file):
    return list(csv_files.read(file.content))


def clearing(close, firm=None):
    return rows(selectors.part(close, firm) if firm else selectors.whole_file(close, "clearing"))


def cells(row, names):
    return [row[name] for name in names.split()]


class Days:
    """XYZ and ABC, on a partition each. Day 0 was ten days ago."""

    def __init__(self, market, monkeypatch):
        self.market, self.run = market, market.run
        self.firms = {code: factories.participant(code, kind).firm for code, kind in KINDS.items()}
        self.operator = factories.user("operator")
        self.first = timezone.localdate() - timedelta(days=10)
        self.at(0, "08:00")
        for runner in market.runners.values():
            monkeypatch.setattr(runner, "now_ms", lambda: self.now_ms)
        for root, series in (("XYZ", [CALL, PUT]), ("ABC", [OTHER])):
            self.run(to(root, "list_class"), *({"op": "list_series", "series": each} for each in series))
            self.run(to(root, "assign", participant="SPEC", role="specialist"))
        self.run(to("XYZ", "assign", participant="REMOTE", role="rsqt"))

    def date(self, day):
        return self.first + timedelta(days=day)

    def at(self, day, clock_time):
        self.now_ms = clock.to_ms(calendar.at(self.date(day), time.fromisoformat(clock_time)))

    def open(self, day):
        """The call opens at 9:30, with the specialist at 1.00 to 1.20."""
        self.at(day, "09:30")
        self.run(to("XYZ", "start_day"), quote("SPEC", "1.00", "1.20"), to("XYZ", "underlying_open"))

    def end(self, day):
        self.at(day, "16:00")
        self.run(to("XYZ", "end_day"))

    def trade(self, day, size=5, **terms):
        """A whole day, in which the broker buys from the specialist at 1.20."""
        self.open(day)
        self.run(order("BROKER", "a", "buy", size, "1.20", **terms))
        self.end(day)
        return Trade.objects.latest("pk")

    def rule(self, outcome):
        corrections.queue(7, [outcome])
        self.market.settle()


@pytest.fixture
def days(market, monkeypatch):
    return Days(market, monkeypatch)
