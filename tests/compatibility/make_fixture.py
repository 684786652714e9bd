"""Write a small exchange's backup, and beside it what it holds: python -m tests.compatibility.make_fixture FILE.zip

Its engine and FIX acceptor are ended by kill -9, so its journal goes on past its snapshots and an order awaits its
answer. The demo's seed gives it listing programmes, strike requests, a meeting, and a past day, which is archived.
"""

import json
import os
import signal
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg

from floorbook.initiator import orders
from tests.compatibility.contents import contents_of
from tests.fix.wire import Wire
from tests.support.stack import Stack, eventually

CLOSE = "from exchange.records import services; services.close_now()"
ARCHIVE_PAST_DAYS = """
    from django.utils import timezone
    from exchange.journal import archive
    assert archive.move_before(timezone.localtime().replace(hour=0, minute=0, second=0))
"""


def first_series(exchange, root):
    listed = exchange.api("broker").get("series/", params={"class": root}).raise_for_status().json()["results"]
    return next(row["symbol"] for row in listed if row["symbol"].startswith(root))


def trade(exchange, root):
    """Opens a series on the specialist's quote, trades with it, and leaves an order resting."""
    specialist, broker = exchange.api("specialist"), exchange.api("broker")
    series = first_series(exchange, root)
    quote = {"series": series, "bid": "2.00", "bid_size": 20, "ask": "2.20", "ask_size": 20}
    eventually(lambda: specialist.post("quotes/", json=quote).is_success)
    order = {"series": series, "side": "buy", "size": 3, "price": "2.20"}
    assert broker.post("orders/", json=order).raise_for_status().json()["filled"] == 3
    broker.post("orders/", json={**order, "price": "2.05", "tif": "gtc"}).raise_for_status()


def trip(exchange, root, size):
    """Quotes, beside two malformed entries, and then trades past the specialist's limit of 5 contracts."""
    specialist, series = exchange.api("specialist"), first_series(exchange, root)
    specialist.post("risk-limits/", json={"class": root, "contracts": 5}).raise_for_status()
    specialist.post("risk-limits/reenter/", json={"class": root}).raise_for_status()
    quote = {"series": series, "bid": "2.00", "bid_size": 20, "ask": "2.20", "ask_size": 20}
    quotes = [quote | {"bid_size": 0}, quote, {"symbol": series, "bid": 2}]
    answer = specialist.post("quotes/", json={"class": root, "quotes": quotes}).raise_for_status().json()
    assert [each["status"] for each in answer["quotes"]] == ["rejected", "accepted", "rejected"]
    order = {"series": series, "side": "buy", "size": size, "price": "2.20"}
    assert exchange.api("broker").post("orders/", json=order).raise_for_status().json()["filled"] == size


def order_with_a_key(exchange, root):
    order = {"series": first_series(exchange, root), "side": "buy", "size": 1, "price": "1.5", "tif": "day"}
    return (
        exchange.api("broker").post("orders/", json=order, headers={"Idempotency-Key": "k"}).raise_for_status().json()
    )


def stop_and_bust(exchange, root):
    """Leaves two stop orders, one of them elected by a trade, which an official then busts."""
    broker, order = exchange.api("broker"), {"series": first_series(exchange, root), "side": "buy", "size": 2}
    for stop_price in ("2.20", "3.00"):
        broker.post("orders/", json=order | {"contingency": "stop", "stop_price": stop_price}).raise_for_status()
    broker.post("orders/", json=order).raise_for_status()
    bust_last_trade(exchange, root, "specialist")


def bust_last_trade(exchange, root, seller):
    broker = exchange.api("broker")
    trade = broker.get("trades/", params={"class": root}).raise_for_status().json()["results"][0]["id"]
    review = broker.post("trade-reviews/", json={"trade": trade, "reason": "A slip"}).raise_for_status().json()
    path = f"trade-reviews/{review['id']}"
    for party in (broker, exchange.api(seller)):
        party.post(f"{path}/agree/", json={"outcome": "bust"}).raise_for_status()
    exchange.api("official1").post(f"{path}/approve/", json={}).raise_for_status()
    eventually(lambda: broker.get(f"trades/{trade}/").json()["status"] == "busted")


def protect_and_name(exchange, root):
    """Leaves a quote with an id under quote limits, and an order with fields for clearing, replaced by its total."""
    maker, broker, series = exchange.api("rsqt"), exchange.api("broker"), first_series(exchange, root)
    limits = {"class": root, "max_quote_size": 50, "max_quote_distance": "1.00", "prevent_self_trade": True}
    maker.post("risk-limits/", json=limits).raise_for_status()
    quote = {"series": series, "id": "mine", "bid": "2.00", "bid_size": 20, "ask": "2.15", "ask_size": 20}
    maker.post("quotes/", json=quote).raise_for_status()
    order = {"series": series, "side": "buy", "open_close": "open", "account": "A-1", "clearing_firm": "C1"}
    assert broker.post("orders/", json=order | {"size": 2, "price": "2.15"}).raise_for_status().json()["filled"] == 2
    resting = broker.post("orders/", json=order | {"size": 4, "price": "1.00", "tif": "gtc"}).raise_for_status().json()
    broker.post(f"orders/{resting['number']}/replace/", json={"total_size": 3, "price": "1.00"}).raise_for_status()


def cite_the_study(exchange):
    committee = exchange.api("options")
    eventually(lambda: committee.get("studies/").json()["results"][0]["status"] == "finished", 120)
    exchange.run("from floorbook.demo import studies; studies.keep()")


def die_with_a_fix_order_unanswered(exchange, root):
    """The session has one order on the book, and another that the engine never saw."""
    terms = orders.Terms(first_series(exchange, root), "buy", 7, "1.10", "gtc")
    with (
        closing(Wire(exchange.fix_address, "PIGEON", exchange.tokens["broker"])) as firm,
        psycopg.connect(exchange.running["environment"]["DATABASE_URL"], autocommit=True) as database,
    ):
        assert firm.log_on().msg_type == "A"
        firm.send(orders.new("resting", terms))
        assert firm.reports(1) == [("resting", "0")]
        send_signal(exchange, "engine-", signal.SIGSTOP)
        firm.send(orders.new("unanswered", terms._replace(size=9)))
        eventually(lambda: database.execute("SELECT 1 FROM fix_fixorder WHERE key LIKE 'messages:%'").fetchone())
        send_signal(exchange, "fix", signal.SIGKILL)
        kill_engines(exchange)


def kill_engines(exchange):
    send_signal(exchange, "engine-", signal.SIGKILL)


def send_signal(exchange, prefix, number):
    for name, pid in exchange.running["processes"].items():
        if name.startswith(prefix):
            os.kill(pid, number)


def main(target):
    target.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Stack(Path(scratch, "data"), "demo", "--no-simulator")
        with exchange:  # An orderly stop leaves snapshots.
            trade(exchange, "ANVL")
            stop_and_bust(exchange, "ANVL")
            protect_and_name(exchange, "ANVL")
            exchange.run(CLOSE)
            bust_last_trade(exchange, "ANVL", "rsqt")
            exchange.run(CLOSE)
            cite_the_study(exchange)
        with exchange:  # These commands come after them.
            trade(exchange, "BRMB")
            stop_and_bust(exchange, "BRMB")
            trip(exchange, "BRMB", 6)
            trade(exchange, "CNDL")
            protect_and_name(exchange, "CNDL")
            order_with_a_key(exchange, "BRMB")
            die_with_a_fix_order_unanswered(exchange, "CNDL")
        exchange.run(ARCHIVE_PAST_DAYS)
        exchange.manage("backup", target)
        restored = Stack(Path(scratch, "restored"))
        restored.manage("restore", target)
        target.with_suffix(".json").write_text(json.dumps(contents_of(restored)) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
