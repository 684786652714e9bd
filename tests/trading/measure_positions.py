"""What positions cost with a long history and many classes. Run it by name, with `-s`: it is not part of the suite."""

import time
from itertools import product
from string import ascii_uppercase
from unittest.mock import patch

from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.console import side_calls
from exchange.engine.messages import commands
from exchange.engine.messages.prices import Price
from exchange.journal import client
from exchange.journal.models import Trade
from exchange.listings import services as listings
from exchange.listings.models import OptionClass
from exchange.trading.positions import revaluing, store, sums
from exchange.trading.volatility import valuing
from tests.trading.conftest import EXPIRY, order

TRADES, CLASSES = 100_000, 1000
PAGE = "/trades/positions/"
_COPY = """
    INSERT INTO journal_trade (root, series, n, at, price_cents, size, buyer, seller, how, event)
    SELECT left(symbol, -15), symbol, 1000000, now(), price_cents, size, buyer, seller, how, event
    FROM journal_trade, generate_series(1, %s) i, LATERAL (SELECT (%s::text[])[1 + i %% %s]) picked(symbol)
"""


def timed(name, work):
    with CaptureQueriesContext(connection) as queries, patch.object(valuing, "client", wraps=client) as engine:
        wall, processor = time.perf_counter(), time.process_time()
        work()
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
    questions = sum(len(call.args[0]) for call in engine.ask_all.call_args_list)
    times = f"{wall * 1000:.0f} ms, {processor * 1000:.0f} ms of it in Python"
    print(f"{name}: {times}, {len(queries)} queries, {questions} questions")


def test_measure(xyz, market, monkeypatch):
    monkeypatch.setattr(revaluing, "BOOK_S", 60)  # One turn does it all, even on a busy machine.
    xyz.broker.post("/api/v1/orders/", order(size=1))
    roots = ["M" + "".join(letters) for letters in product(ascii_uppercase, repeat=3)][:CLASSES]
    listed = {root: [f"{root}{EXPIRY}{right}000{k}000" for k in (50, 51) for right in "CP"] for root in roots}
    new = [listings.NewClass(root, underlying_close_cents=5000, scheduled=False) for root in roots]
    listings.list_classes(None, new, listed)
    listings.start_days(None, OptionClass.objects.filter(root__in=roots))
    market.settle()
    every = [symbol for symbols in listed.values() for symbol in symbols]
    client.submit_all([commands.Away(symbol, bid=Price(200), ask=Price(220)) for symbol in every])
    with connection.cursor() as cursor:
        cursor.execute(_COPY, [TRADES, every, len(every)])
        cursor.execute("ANALYZE")

    def read():
        timed("  the holdings", lambda: sums.held(["BROKER"]))
        xyz.broker.get(f"{PAGE}?class=XYZ")
        side_calls.connection().delete(*side_calls.connection().keys(f"{store.KEY}:*"))
        timed("  the firm's page, with no marks stored", lambda: xyz.broker.get(PAGE))
        timed("  the worker's turn", revaluing.value_wanted)
        for path in (PAGE, f"{PAGE}?class={roots[0]}", "/api/v1/positions/", "/api/v1/positions/risk/"):
            timed(f"  {path}", lambda path=path: xyz.broker.get(path))
        return xyz.broker.get("/api/v1/positions/risk/?by=firm").json()["results"][0]

    print(f"\n{Trade.objects.count():,} trades, none of them added up")
    before = read()
    timed("adding them up", lambda: list(iter(sums.add_new, False)))
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE trading_positionsum, trading_summedupto")
    after = read()
    assert before["day_pnl"] == after["day_pnl"] and after["complete"] and after["open"] == len(every) + 1
