"""`floor`: one class with its crowd, officials and a surveillance officer, before the day starts."""

from dataclasses import is_dataclass
from datetime import timedelta
from itertools import count

import pytest
from django.template.base import Variable, VariableDoesNotExist
from django.utils import timezone

from exchange.engine.messages import symbols
from exchange.engine.messages.base import Message
from exchange.floor.models import FloorRequest
from exchange.floor.tasks import review_floor
from exchange.journal.models import Order, Trade
from exchange.listings import services
from tests.support import factories

EXPIRY = timezone.localdate() + timedelta(days=60)
CALL, PUT = (symbols.build("XYZ", EXPIRY, right, 50_000) for right in "CP")
KINDS = {"SPEC": "specialist", "SQT": "sqt", "RSQT": "rsqt", "ROT": "rot", "ROT2": "rot", "BRK": "broker"}
ROLES = {"specialist": "specialist", "broker": "broker"}


def ok(response):
    assert response.status_code in (200, 201), response.content
    return response.json()


def refused(response):
    assert 400 <= response.status_code < 500 or response.status_code == 503, response.content
    return response.json()["error"]["code"]


class Floor:
    def __init__(self, market):
        self.market = market
        self.ids = count(1)
        self.users = {f"official{number}": factories.user("official") for number in (1, 2, 3)}
        self.users["officer"] = factories.user("surveillance")
        for code, kind in KINDS.items():
            self.join(code, kind)

    def join(self, code, kind):
        participant = factories.participant(code, kind)
        self.users[code] = factories.user(ROLES.get(kind, "market_maker"), participant=participant)

    def list(self, kind="equity", **params):
        """The closing quote is 0.90 to 1.10 and the underlying closed at 50.00."""
        self.option_class = services.list_class(
            None, "XYZ", kind=kind, params=params, underlying_close_cents=5000, scheduled=False
        )
        services.list_series(None, self.option_class, [services.NewSeries(each, 100, 90, 110) for each in (CALL, PUT)])
        for code, role in KINDS.items():
            if role != "broker":
                self.run("assign", participant=code, role=role)
        services.start_day(None, self.option_class)
        self.market.settle()
        return self

    def open_underlying(self, price_cents=5100, **terms):
        services.open_underlying(None, self.option_class, price_cents, **terms)
        self.market.settle()

    def run(self, op, **fields):
        return self.market.run({"op": op, **({} if "series" in fields else {"class": "XYZ"}), **fields})

    def quote(self, code="SPEC", bid="0.90", ask="1.10", size=10, series=CALL):
        self.run("quote", series=series, participant=code, bid=bid, bid_size=size, ask=ask, ask_size=size)

    def order(self, side, size, price=None, series=CALL, participant="CUST", **terms):
        """Returns the order's row."""
        terms |= {"id": f"o{next(self.ids)}", **({"price": price} if price else {})}
        self.run("order", series=series, participant=participant, side=side, size=size, **terms)
        return Order.objects.get(client_id=terms["id"])

    def out_of_range(self, series=CALL):
        """30 would open at 1.50, above 125% of the 1.10 offer. Returns the order to buy."""
        self.quote(series=series)
        self.order("sell", 20, "1.50", series)
        return self.order("buy", 30, series=series)

    def get(self, who, path, **query):
        return factories.api(self.users[who]).get(f"/api/v1/{path}", query)

    def post(self, who, path, body=None, **options):
        return factories.api(self.users[who]).post(f"/api/v1/{path}", body or {}, **options)

    def page(self, who, path, form=None):
        browser = factories.api(self.users[who])
        if form is None:
            response = browser.get(path)
        else:
            response = browser.post(path, form, format="multipart", follow=True, HTTP_REFERER="/floor/requests/")
        assert response.status_code in (200, 400), (path, response.status_code)
        return response.content.decode()

    def ask(self, kind, who="SPEC", **terms):
        return self.post(who, "floor-requests/", {"kind": kind, "class": "XYZ", "reason": "Fair and orderly", **terms})

    def say(self, who, verb, request, **body):
        return self.post(who, f"floor-requests/{request['id']}/{verb}/", body)

    def carry(self, kind, **terms):
        """Make a request and give it every consent that it lacks."""
        request = ok(self.ask(kind, **terms))
        if "concurrence" in lacks(request):
            ok(self.say("officer", "concur", request))
        ok(self.say("official1", "approve", request))
        return ok(self.say("official2", "approve", request))

    def review(self, request=None):
        self.market.settle()
        review_floor()
        return request and ok(self.get("official1", f"floor-requests/{request['id']}/"))

    def let_time_run_out(self, request):
        FloorRequest.objects.filter(pk=request["id"]).update(deadline=timezone.now() - timedelta(seconds=1))

    def top(self, series=CALL):
        return self.market.ask({"ask": "tops", "series": [series]})["series"][0]

    def traded(self):
        """Contracts by price in cents."""
        totals = {}
        for trade in Trade.objects.order_by("id"):
            totals[trade.price_cents] = totals.get(trade.price_cents, 0) + trade.size
        return totals


def lacks(request):
    return {need["code"]: need["missing"] for need in request["lacks"]}


@pytest.fixture
def strict_templates(monkeypatch):
    """Django shows a misspelt attribute as nothing. On an engine message or a selector's result, fail the test."""
    resolve, wrong = Variable._resolve_lookup, set()

    def checked(variable, context):
        try:
            return resolve(variable, context)
        except VariableDoesNotExist as error:
            _, owner = error.params
            if isinstance(owner, Message) or is_dataclass(owner):
                wrong.add((context.template_name, variable.var))
            raise

    monkeypatch.setattr(Variable, "_resolve_lookup", checked)
    yield
    assert not wrong


@pytest.fixture
def unlisted(market, strict_templates):
    return Floor(market)


@pytest.fixture
def floor(unlisted):
    return unlisted.list()


@pytest.fixture
def stuck(floor):
    """The call is out of range, and the specialist has asked to open it."""
    floor.buy_order = floor.out_of_range()
    floor.open_underlying()
    floor.request = ok(floor.ask("manual_open", series=[CALL]))
    return floor
