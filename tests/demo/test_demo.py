"""The demo keeps itself trading, on a chain file too, and does not grow without bound."""

import asyncio
import stat
from datetime import timedelta

from exchange.client import Client
from exchange.journal import client, history, snapshots, verification
from exchange.journal.models import Batch, Order, Trade
from floorbook.demo import cast, housekeeping
from tests.journal.conftest import order, quote, xyz  # noqa: F401
from tests.support.stack import Stack, eventually

OLD_CHAIN = """symbol,bid,ask,last
OLDE200117C00050000,2.10,2.30,2.20
OLDE200117P00050000,0.00,0.05,
OLDE200221C00055000,10.00,10.60,10.30
"""


def test_the_demo_opens_a_chain_file_and_trades_through_the_front_door(tmp_path):
    (tmp_path / "chain.csv").write_text(OLD_CHAIN)
    with Stack(tmp_path / "data", "demo", "--chain", str(tmp_path / "chain.csv")) as demo:
        assert "Moved the expiries" in demo.output
        assert set(demo.tokens) == set(cast.ACCOUNTS)
        assert stat.S_IMODE((demo.data / "demo-tokens.json").stat().st_mode) == 0o600
        operator = demo.api("operator")

        async def tops():
            async with Client(demo.url, demo.tokens["broker"]) as broker:
                rows = (await broker.ask("tops", "OLDE"))["series"]
            return all(row["state"] == "open" and row["ask"] for row in rows) and rows

        asks = sorted(float(row["ask"]) for row in eventually(lambda: asyncio.run(tops()), 90))
        assert all(abs(ask - file) <= 0.4 for ask, file in zip(asks, [0.05, 2.2, 10.3], strict=True))
        eventually(lambda: operator.get("trades/", params={"how": "continuous"}).json()["results"], 90)

        analyst = demo.api("surveillance")
        alerts = eventually(lambda: analyst.get("alerts/").raise_for_status().json()["results"], 120)
        assert {alert["participant"] for alert in alerts} <= set(cast.ROGUES)
        assert "Traceback" not in demo.log_tails()


def test_housekeeping_forgets_old_trading_and_keeps_the_books(xyz, monkeypatch):  # noqa: F811
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 10)
    monkeypatch.setattr(housekeeping, "KEPT", timedelta(seconds=-1))
    xyz.run(order("resting", price="0.50"), *(order(f"o{number}", size=1) for number in range(10)), quote())
    before = client.ask({"ask": "tops", "class": "XYZ"})["series"]

    housekeeping.forget_old_trading()
    xyz.start()

    assert history.earliest(0) > 0
    assert max(Batch.objects.count(), Trade.objects.count(), Order.objects.count()) < 4
    assert client.ask({"ask": "tops", "class": "XYZ"})["series"] == before
    xyz.run({"op": "cancel", "class": "XYZ", "participant": "BRK", "id": "resting"}, order("later"))
    assert verification.verify(0) is None
