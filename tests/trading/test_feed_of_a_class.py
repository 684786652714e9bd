"""Following a whole class, and the underlying's price."""

import pytest
from asgiref.sync import async_to_sync, sync_to_async

from exchange.listings import services as listings
from exchange.listings.services.underlyings import Reading, post_readings
from exchange.trading.feed import questions
from tests.support import sockets
from tests.trading.conftest import CALL, EXPIRY, PUT, order, quote

PATH = "/ws/v1/feed/"
WHOLE = {"type": "subscribe", "class": "XYZ"}
LATER = "XYZ991218C00050000"


async def until(line, kind, heard=None, **fields):
    while not ({"type": kind} | fields).items() <= (message := await line.receive()).items():
        assert message["type"] != "error", message
        if heard is not None:
            heard.append(message)
    return message


def test_one_subscription_follows_every_expiry_with_numbers_that_show_a_gap(xyz, market):
    def trade():
        for series in (PUT, CALL):
            xyz.broker.post("/api/v1/orders/", order(series=series, size=3))

    def list_and_delist():
        listings.list_series(None, xyz.option_class, [LATER])
        market.run({"op": "delist_series", "series": PUT})
        return market.run({"op": "quote", "participant": "SPEC", **quote(LATER)}, {"op": "tick", "class": "XYZ"}).n

    async def follow():
        async with sockets.dial(PATH, sockets.with_session(xyz.broker)) as line:
            await line.send(WHOLE)
            first, heard = await until(line, "snapshot"), []
            await sync_to_async(trade)()
            last_n = await sync_to_async(list_and_delist)()
            beat = await until(line, "beat", heard, latest=last_n - 1)
            await line.send(WHOLE)
            return first, [each for each in heard if each["type"] == "tops"], beat, await until(line, "snapshot")

    first, updates, beat, fresh = async_to_sync(follow)()

    rows, seq = {row["series"]: row for row in first["series"]}, first["seq"]
    assert (first["expiry"], set(rows)) == (None, {CALL, PUT})
    assert updates[0]["prev"] <= seq
    assert [update["prev"] for update in updates[1:]] == [update["seq"] for update in updates[:-1]]
    for update in updates:
        assert update["expiry"] is None
        rows |= {row["series"]: row for row in update["series"]}
        for symbol in update.get("delisted", ()):
            del rows[symbol]
    assert rows == {row["series"]: row for row in fresh["series"]} and set(rows) == {CALL, LATER}
    assert [trade["series"] for update in updates for trade in update["trades"]] == [PUT, CALL]
    assert beat["latest"] == updates[-1]["seq"] > beat["seqs"][EXPIRY]


def test_a_change_that_a_dying_runner_never_published_shows_as_a_gap(xyz, market):
    async def beat_after_a_restart():
        async with sockets.dial(PATH, sockets.with_session(xyz.broker)) as line:
            await line.send(WHOLE)
            seq = (await until(line, "snapshot"))["seq"]
            for runner in market.runners.values():
                runner.feed.update = lambda *_: None
            n = (await sync_to_async(market.run)({"op": "quote", "participant": "SPEC", **quote(bid="1.05")})).n
            await sync_to_async(market.start)()
            await sync_to_async(market.settle)()
            return seq, await until(line, "beat", base=n)

    seq, beat = async_to_sync(beat_after_a_restart)()
    assert beat["latest"] > seq


@pytest.mark.parametrize(
    ("asked", "told"), [({"expiry": EXPIRY}, False), ({"expiry": EXPIRY, "underlying": True}, True), ({}, True)]
)
def test_the_underlying_is_in_every_message_and_has_its_own_only_for_those_who_ask(xyz, asked, told):
    async def follow():
        async with (
            sockets.dial(PATH, sockets.with_session(xyz.broker)) as line,
            sockets.dial(PATH, sockets.with_session(xyz.rival)) as other,
        ):
            await line.send(WHOLE | asked)
            await other.send(WHOLE)
            assert (await until(line, "snapshot"))["underlying"] == "50.00"
            await until(other, "snapshot")
            await sync_to_async(post_readings)(None, [Reading(xyz.option_class, last_cents=5125)])
            await until(other, "underlying")
            await sync_to_async(xyz.broker.post)("/api/v1/orders/", order())
            heard = []
            assert (await until(line, "tops", heard))["underlying"] == "51.25"
            assert (await until(line, "beat"))["underlying"] == "51.25"
            return [each for each in heard if each["type"] != "beat"]

    assert async_to_sync(follow)() == [{"type": "underlying", "class": "XYZ", "underlying": "51.25"}] * told


def test_an_expiry_may_be_a_date_and_a_class_may_be_too_large(xyz, monkeypatch):
    monkeypatch.setattr(questions, "MAX_SERIES_FOLLOWED", 1)

    async def talk():
        async with sockets.dial(PATH, sockets.with_session(xyz.broker)) as line:
            for bad, field in (({"expiry": "2027-02-30"}, "expiry"), ({"underlying": "yes"}, "underlying")):
                assert (await line.ask(WHOLE | bad))["error"]["field"] == field
            await line.send(WHOLE)
            assert (await until(line, "error"))["error"]["code"] == "too_large"
            await line.send(WHOLE | {"expiry": f"20{EXPIRY[:2]}-{EXPIRY[2:4]}-{EXPIRY[4:]}"})
            assert len((await until(line, "snapshot", expiry=EXPIRY))["series"]) == 2
            await sync_to_async(xyz.broker.post)("/api/v1/orders/", order())
            await sync_to_async(xyz.broker.post)("/api/v1/orders/", order())
            return [await until(line, "tops") for _ in range(2)]

    updates = async_to_sync(talk)()
    assert [update["expiry"] for update in updates] == [EXPIRY] * 2
