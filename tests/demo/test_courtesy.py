"""The simulator leaves an account's quotes alone after a person has taken them away."""

import asyncio
from types import SimpleNamespace
from unittest import mock

import pytest

from exchange.client import Ack
from floorbook.demo import traders

SERIES = "XYZ300118C00050000"
WORLD = SimpleNamespace(root="XYZ", options={SERIES: SERIES}, quote=lambda series, _: {"series": series})


@pytest.fixture
def maker(monkeypatch):
    """Its first quote is command 5. `maker.hear(...)` gives it reports, and says whether it then quotes again."""
    client = mock.AsyncMock(**{"mass_quote.return_value": Ack(5, ["accepted"]), "ask.return_value": {"quotes": []}})
    maker, clock = traders.MarketMaker(client, 0.5), SimpleNamespace(now=0)
    monkeypatch.setattr(traders, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def hear(*reports, after_s=0):
        async def stream():
            for report in reports:
                yield {"class": "XYZ", "n": 6, **report}

        client.reports, before = stream, client.mass_quote.await_count
        asyncio.run(maker.listen())
        clock.now += after_s
        asyncio.run(maker.requote(WORLD, []))
        return client.mass_quote.await_count > before

    asyncio.run(maker.requote(WORLD, [SimpleNamespace(symbol=SERIES)]))
    maker.hear = hear
    return maker


@pytest.mark.parametrize("reason", ["disconnect", "requested", "kill"])
def test_it_keeps_out_for_two_minutes(maker, reason):
    assert not maker.hear({"event": "purged", "reason": reason}, {"event": "risk", "kind": "kill_lifted"}, after_s=119)
    assert maker.hear(after_s=1)
    maker.client.purge.assert_not_awaited()


def test_it_quotes_again_at_once_after_a_halt(maker):
    assert maker.hear({"event": "purged", "reason": "halt"})


def test_it_takes_back_quotes_that_crossed_with_a_pull(maker):
    maker.hear({"event": "purged", "reason": "requested", "n": 4})
    maker.client.purge.assert_awaited_once_with(root="XYZ")
