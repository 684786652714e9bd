"""The demo keeps itself trading, on a chain file and with more classes too, and does not grow without bound."""

import asyncio
import os
import re
import stat
import subprocess
from datetime import timedelta

import psycopg
from django.core.management import get_commands

from exchange.client import Client
from exchange.journal import client, history, snapshots, verification
from exchange.journal.models import Batch, Order, Trade
from exchange.listings import calendar
from floorbook.demo import cast, housekeeping
from floorbook.demo.large import plan
from floorbook.demo.large.plan import Trouble
from tests.journal.conftest import order, quote, xyz  # noqa: F401
from tests.support.stack import MANAGE, Stack, eventually

#: CI names the `floorbook` command of a wheel that it has installed in a clean environment.
PROGRAM = [os.environ["INSTALLED_COMMAND"]] if "INSTALLED_COMMAND" in os.environ else MANAGE

OLD_CHAIN = """symbol,bid,ask,last
OLDE200117C00050000,2.10,2.30,2.20
OLDE200117P00050000,0.00,0.05,
OLDE200221C00055000,10.00,10.60,10.30
"""
#: What shows in the large demo's classes: their state, why series are shut, a manual queue, and the RSQT's standing.
SEEN = {
    None: {"open"},
    Trouble.IMBALANCE: {"stuck", "imbalance"},
    Trouble.FORGOTTEN: {"stuck", "no_quote"},
    Trouble.LATE: {"stuck", "no_quote"},
    Trouble.HALTED: {"halted"},
    Trouble.QUEUED: {"open", "queue"},
    Trouble.SHORT: {"open", "short"},
    Trouble.TRIPPED: {"open", "short", "tripped"},
}
STATUS = """
    SELECT root, ARRAY[state, CASE WHEN manual_orders > 0 THEN 'queue' END, CASE WHEN NOT met THEN 'short' END,
        CASE WHEN tripped <> '' THEN 'tripped' END] || ARRAY(SELECT jsonb_object_keys(reasons))
    FROM journal_classstatus
    LEFT JOIN (SELECT root, met, tripped FROM journal_participantstatus WHERE participant = 'TORT') maker USING (root)
    WHERE root = ANY(%s)
"""


def troubles_in(demo, roots):
    with psycopg.connect(demo.running["environment"]["DATABASE_URL"]) as database:
        return {root: set(seen) - {None} for root, seen in database.execute(STATUS, [list(roots)])}


def test_the_program_has_every_command(tmp_path):
    listed = subprocess.check_output([*PROGRAM, "help", "--commands"], cwd=tmp_path, text=True)
    assert set(listed.split()) == set(get_commands())


def test_the_demo_opens_a_chain_file_and_trades_through_the_front_door(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.csv").write_text(OLD_CHAIN)
    bare = {"FLOORBOOK_SERVERS": "bundled"}  # As on a machine with no servers. The other tests run on the system's.
    options = "--chain", str(tmp_path / "chain.csv"), "--classes", "17"
    with Stack(tmp_path / "data", "demo", *options, env=bare, program=PROGRAM) as demo:
        assert re.findall(r"(\w+) [\d.]+ \(bundled\)", demo.output) == ["Valkey", "PostgreSQL"]
        assert "Moved the expiries" in demo.output
        assert set(demo.tokens) == set(cast.ACCOUNTS)
        assert stat.S_IMODE((demo.data / "demo-tokens.json").stat().st_mode) == 0o600
        operator, visitor = demo.api("operator"), demo.api()
        assets = re.findall(r'"(/static/[^"]+)"', visitor.get(f"{demo.url}/", follow_redirects=True).text)
        assert {visitor.get(demo.url + asset).status_code for asset in assets} == {200}

        async def tops():
            async with Client(demo.url, demo.tokens["broker"]) as broker:
                rows = (await broker.ask("tops", "OLDE"))["series"]
            return all(row["state"] == "open" and row["ask"] for row in rows) and rows

        asks = sorted(float(row["ask"]) for row in eventually(lambda: asyncio.run(tops()), 90))
        assert all(abs(ask - file) <= 0.4 for ask, file in zip(asks, [0.05, 2.2, 10.3], strict=True))

        def trades(filters):
            return operator.get("trades/", params={"day": str(calendar.today()), **filters}).json()["results"]

        eventually(lambda: trades({"how": "continuous"}), 90)

        large = {each.trouble: root for root, each in list(plan.classes().items())[:8]}
        eventually(lambda: troubles_in(demo, large.values()) == {large[kind]: seen for kind, seen in SEEN.items()}, 90)
        eventually(lambda: trades({"class": large[Trouble.TRIPPED]}))

        def fix_log():
            (session,) = eventually(lambda: operator.get("fix-sessions/").json()["results"])
            return operator.get(f"fix-sessions/{session['id']}/messages/").json()["results"]

        eventually(lambda: {"Accepted", "Replaced"} <= {each["sentence"].partition(":")[0] for each in fix_log()}, 90)

        def alerts():
            results = analyst.get("alerts/").raise_for_status().json()["results"]
            staged = ("far_trade", cast.FLOOR_CLASS.root)  # The error that awaits review, and the wild openings.
            others = [alert for alert in results if (alert["kind"], alert["class"]) != staged]
            return [alert for alert in others if alert["class"] not in large.values()]

        analyst = demo.api("surveillance")
        assert {alert["participant"] for alert in eventually(alerts, 120)} <= set(cast.ROGUES)
        assert "Traceback" not in demo.log_tails()


def test_housekeeping_forgets_old_trading_and_keeps_the_books(xyz, monkeypatch):  # noqa: F811
    monkeypatch.setattr(snapshots, "PARTITION_WORK", 10)
    monkeypatch.setattr(housekeeping, "KEPT", timedelta(seconds=-1))
    xyz.run(order("resting", price="0.50"), *(order(f"o{number}", size=1) for number in range(10)), quote())
    before = client.ask_in_wire_form({"ask": "tops", "class": "XYZ"})["series"]

    housekeeping.forget_old_trading()
    xyz.start()

    assert history.earliest(0) > 0
    assert max(Batch.objects.count(), Trade.objects.count(), Order.objects.count()) < 4
    assert client.ask_in_wire_form({"ask": "tops", "class": "XYZ"})["series"] == before
    xyz.run({"op": "cancel", "class": "XYZ", "participant": "BRK", "id": "resting"}, order("later"))
    assert verification.verify(0) is None
