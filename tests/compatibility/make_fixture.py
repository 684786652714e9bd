"""Write a small exchange's backup, and beside it what it holds: python -m tests.compatibility.make_fixture FILE.zip"""

import json
import sys
import tempfile
from pathlib import Path

from tests.compatibility.contents import contents_of
from tests.support.stack import Stack, eventually


def trade(exchange, root):
    """Opens a series on the specialist's quote, trades with it, and leaves an order resting."""
    specialist, broker = exchange.api("specialist"), exchange.api("broker")
    listed = broker.get("series/", params={"class": root}).raise_for_status().json()["results"]
    series = next(row["symbol"] for row in listed if row["symbol"].startswith(root))
    quote = {"series": series, "bid": "2.00", "bid_size": 20, "ask": "2.20", "ask_size": 20}
    eventually(lambda: specialist.post("quotes/", json=quote).is_success)
    order = {"series": series, "side": "buy", "size": 3, "price": "2.20"}
    assert broker.post("orders/", json=order).raise_for_status().json()["filled"] == 3
    broker.post("orders/", json={**order, "price": "2.05", "tif": "gtc"}).raise_for_status()


def main(target):
    target.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Stack(Path(scratch, "data"), "demo", "--no-simulator")
        with exchange:  # An orderly stop leaves snapshots.
            trade(exchange, "ANVL")
        with exchange:  # These commands come after them.
            trade(exchange, "BRMB")
            exchange.manage("backup", target)
        restored = Stack(Path(scratch, "restored"))
        restored.manage("restore", target)
        target.with_suffix(".json").write_text(json.dumps(contents_of(restored)) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
