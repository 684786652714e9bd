from asgiref.sync import async_to_sync
from django.db import connection

from exchange.trading.gateway.deadman import GRACE_MS, DeadMansSwitch
from tests.journal.conftest import xyz  # noqa: F401


def test_the_quotes_go_although_the_web_process_never_does_anything_more(xyz, monkeypatch):  # noqa: F811
    def bid():
        return xyz.ask({"ask": "tops", "class": "XYZ"})["series"][0]["bid"]

    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)  # It would end the transaction.
    async_to_sync(DeadMansSwitch("SPEC", 60_000).arm)("XYZ")
    assert bid() == "1.00"

    xyz.advance(60_000 + GRACE_MS)
    assert bid() is None
