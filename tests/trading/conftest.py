from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from exchange.listings import services as listings
from tests.support import factories

EXPIRY = f"{timezone.localdate() + timedelta(days=60):%y%m%d}"
CALL, PUT = f"XYZ{EXPIRY}C00050000", f"XYZ{EXPIRY}P00050000"


def quote(series=CALL, bid="1.00", ask="1.20", size=20):
    return {"series": series, "bid": bid, "bid_size": size, "ask": ask, "ask_size": size}


def order(side="buy", size=10, price="1.20", series=CALL, **more):
    return {"series": series, "side": side, "size": size, **({"price": price} if price else {}), **more}


def error(response):
    fault = response.json()["error"]
    return response.status_code, fault["code"], fault["field"]


def start_class(market, root, series):
    """A class in its pre-opening, with SPEC as its specialist and REMOTE as an RSQT."""
    option_class = listings.list_class(None, root, underlying_close_cents=5000, scheduled=False)
    listings.list_series(None, option_class, series)
    listings.start_day(None, option_class)
    market.run(
        {"op": "assign", "class": root, "participant": "SPEC", "role": "specialist"},
        {"op": "assign", "class": root, "participant": "REMOTE", "role": "rsqt"},
    )
    return option_class


@pytest.fixture
def pre_open(market):
    """Class XYZ before its opening, and a signed-in client for each kind of person."""

    def person(role, code=None, kind=None):
        user = factories.user(role, participant=code and factories.participant(code, kind))
        client = factories.api(user)
        client.user = user
        return client

    return SimpleNamespace(
        specialist=person("specialist", "SPEC", "specialist"),
        rsqt=person("market_maker", "REMOTE", "rsqt"),
        broker=person("broker", "BROKER", "broker"),
        rival=person("broker", "RIVAL", "broker"),
        official=person("official"),
        committee=person("committee"),
        option_class=start_class(market, "XYZ", [CALL, PUT]),
    )


@pytest.fixture
def xyz(pre_open, market):
    """XYZ open, with the specialist quoting 1.00 to 1.20, 20 up, in both series."""
    pre_open.specialist.post("/api/v1/quotes/", {"class": "XYZ", "quotes": [quote(CALL), quote(PUT)]})
    listings.open_underlying(None, pre_open.option_class)
    market.settle()
    return pre_open
