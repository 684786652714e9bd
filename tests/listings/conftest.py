from datetime import datetime

import pytest
from django.utils import timezone

from exchange.journal.clock import now_ms, to_ms
from exchange.listings import services
from tests.support import factories

CALL = "XYZ270115C00050000"
LATER_CALL = "XYZ270219C00050000"


@pytest.fixture
def clock(monkeypatch, request):
    """`clock("2027-01-14 08:30")` sets exchange time, the engine's too. It starts on a Thursday, before dawn."""
    market = request.getfixturevalue("market") if "market" in request.fixturenames else None

    def set_to(text):
        moment = datetime.fromisoformat(text).replace(tzinfo=timezone.get_default_timezone())
        monkeypatch.setattr(timezone, "now", lambda: moment)
        if market:
            market.ahead_ms = to_ms(moment) - now_ms()

    set_to("2027-01-14 05:00")
    return set_to


@pytest.fixture
def operator(db):
    return factories.user("operator")


@pytest.fixture
def xyz(market, clock):
    option_class = services.list_class(None, "XYZ", underlying_close_cents=5000, scheduled=True)
    services.list_series(None, option_class, [services.NewSeries(CALL, 120, 115, 125), LATER_CALL])
    return option_class


def states(market, root="XYZ"):
    return {top["series"]: top["state"] for top in market.ask({"ask": "tops", "class": root})["series"]}


def summary(market, root="XYZ"):
    return market.ask({"ask": "summary", "class": root})


def error(response):
    fault = response.json()["error"]
    return response.status_code, fault["code"], fault.get("field")
