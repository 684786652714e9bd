"""`desk`: the floor's class, open, with the specialist quoting 0.90 to 1.10 for ten."""

from datetime import timedelta

import pytest
from django.db.models import F

from exchange.journal.models import Trade
from tests.floor.conftest import CALL, PUT, Floor, ok, strict_templates

__all__ = ["strict_templates"]


class Desk(Floor):
    def open(self):
        for series in (CALL, PUT):
            self.quote(series=series)
        self.open_underlying()
        return self

    def overpay(self, price="3.00", origin="customer", series=CALL):
        """BRK's order takes the offer of 1.10, and then five from SQT at `price`."""
        self.quote(series=series)
        self.order("sell", 5, price, series, "SQT", origin="market_maker")
        self.order("buy", 15, price, series, "BRK", origin=origin)
        return self.last()

    def last(self):
        return Trade.objects.latest("id")

    def age(self, trade, **time):
        Trade.objects.filter(pk=trade.pk).update(at=F("at") - timedelta(**time))

    def file(self, trade, who="BRK", reason="A slip of the finger"):
        return self.post(who, "trade-reviews/", {"trade": trade.pk, "reason": reason})

    def do(self, who, verb, review, **body):
        return self.post(who, f"trade-reviews/{review['id']}/{verb}/", body)

    def read(self, who, review, part=""):
        return ok(self.get(who, f"trade-reviews/{review['id']}/{part}"))

    def notices(self, who):
        return [notice.title.partition(":")[0] for notice in self.users[who].notices.order_by("id")]


def standing(trade):
    trade.refresh_from_db()
    return trade.status, trade.adjusted_cents


@pytest.fixture
def closed_desk(market, strict_templates):
    return Desk(market).list()


@pytest.fixture
def desk(closed_desk):
    return closed_desk.open()
