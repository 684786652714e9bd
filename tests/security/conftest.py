import logging
import os
import traceback
from contextlib import contextmanager
from functools import cache

import pytest
from django.db import connection, transaction
from psycopg.errors import InFailedSqlTransaction

from exchange.accounts.models import Firm, Participant, Role, User
from exchange.console import navigation
from exchange.journal.models import Trade
from exchange.listings.models import CrowdArea, OptionClass, Series
from exchange.records.services import close_now
from exchange.reviews.services import filing
from floorbook.demo import cast, past_day, seed
from tests.fix import stored
from tests.support import factories

MARKUP = "<u>'\"x"

#: How hard to try: `FUZZ=20 pytest tests/security` sends about twenty times as much bad input.
FUZZ = int(os.environ.get("FUZZ", "1"))


class Demo:
    """The demo in this process, with an open market, one account for each role, and markup in every name."""

    def __init__(self):
        first_with_role = {role: name for name, (_, role, _) in reversed(cast.ACCOUNTS.items())}
        self.clients = {role: factories.api(cast.account(name)) for role, name in first_with_role.items()}
        self.clients[Role.FEED] = factories.api(cast.account("robot-feed"))
        self.series = Series.objects.filter(option_class__root="ANVL").first().symbol
        self.faults = {}

    @contextmanager
    def noting_faults(self, what):
        """Keep going after a fault, so that one run reports them all."""
        before = transaction.savepoint()
        try:
            yield
            connection.connection.execute("SELECT")
        except InFailedSqlTransaction:  # A refused value has aborted the test's transaction; a real request has none.
            transaction.set_rollback(False)
            transaction.savepoint_rollback(before)
        except Exception as error:
            transaction.set_rollback(False)
            transaction.savepoint_rollback(before)
            ours = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
            ]
            cause = f"{error!r:.400} at {ours[-1].filename}:{ours[-1].lineno}"
            self.faults.setdefault(cause, what)
        transaction.savepoint_commit(before)

    def report(self):
        return "\n".join(f"{what:.500}\n    {cause}" for cause, what in self.faults.items())


@contextmanager
def sidebars_counted_once():
    """While pages are only read, each person's sidebar has the same links and counts on all of them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(navigation, "links", cache(navigation.links))
        yield


@pytest.fixture(autouse=True)
def no_copies_of_contexts(monkeypatch):
    """Django's test client copies the context of every template. These tests make thousands of pages and read none."""

    def note_template(store, template, **_):
        store.setdefault("templates", []).append(template)

    monkeypatch.setattr("django.test.client.store_rendered_templates", note_template)


@pytest.fixture
def demo(market, settings, caplog):
    settings.DEMO = True
    caplog.set_level(logging.CRITICAL, "django.request")
    cast.seed()
    for part in seed.PARTS:
        getattr(part, "seed", lambda: None)()
    past_day.play(OptionClass.objects.filter(root="ANVL"))
    close_now()
    market.start()
    for model, name in ((Firm, "name"), (Participant, "name"), (OptionClass, "name"), (User, "last_name")):
        model.objects.update(**{name: MARKUP})
    for area in CrowdArea.objects.all():
        CrowdArea.objects.filter(pk=area.pk).update(name=f"{area.name}{MARKUP}")
    demo = Demo()
    market.settle()
    for role, path, body in _morning(demo.series):
        response = demo.clients[role].post(f"/api/v1/{path}", body)
        assert response.status_code < 300, response.text
        market.advance(1000)
    trade = Trade.objects.filter(series=demo.series).latest("id")
    filing.file(cast.account("broker"), [trade], MARKUP)
    for name in ("specialist", "rsqt", "broker"):
        session = stored.session(cast.account(name).participant, ended_because=MARKUP)
        for _ in range(2):
            stored.message(session, f"D|11={MARKUP}|55={MARKUP}|58={MARKUP}")
    return demo


def _morning(series):
    quote = {"series": series, "bid": "12.00", "bid_size": 20, "ask": "12.50", "ask_size": 20}
    order = {"series": series, "side": "buy", "size": 3}
    return [
        (Role.SPECIALIST, "quotes/", {"class": "ANVL", "quotes": [quote]}),
        (Role.MARKET_MAKER, "quotes/", {"class": "ANVL", "quotes": [quote]}),
        (Role.BROKER, "orders/", {**order, "price": "12.50"}),
        (Role.BROKER, "orders/", {**order, "price": "11.00"}),
    ]
