import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer

from exchange.journal import feed
from exchange.trading.feed import consumer
from tests.support import sockets
from tests.trading.conftest import CALL, EXPIRY, order, quote
from tests.trading.live import LiveClass, Viewer, dial, ok

PATH = "/ws/v1/feed/"
SUBSCRIBE = {"type": "subscribe", "class": "XYZ", "expiry": EXPIRY}


def test_a_steady_viewer_stays_exact_while_others_connect_and_drop(stack):
    listed = LiveClass(stack, "TFEED")
    listed.quote_all()
    listed.open()
    page, dice, done = (listed.root, listed.expiries[0]), random.Random(5), threading.Event()

    def churn():
        visits = 0
        while not done.is_set() or visits < 5:
            with dial(stack, "sqt") as socket:
                socket.send(json.dumps({"type": "subscribe", "class": page[0], "expiry": page[1]}))
                if visits % 2:
                    socket.recv(60)
                if visits % 3 == 0:
                    socket.close_socket()  # No closing handshake, as when a laptop's lid is shut.
            visits += 1

    def act():
        series, bid = dice.choice(listed.symbols), dice.choice(["0.95", "1.00", "1.05"])
        if dice.random() < 0.5:
            return ok(listed.rsqt.post("quotes/", json=quote(series, bid, "1.15", dice.randint(10, 40))))["n"]
        side = dice.choice(["buy", "sell"])
        return ok(listed.broker.post("orders/", json=order(side, 7, dice.choice(["1.00", "1.10", "1.20"]), series)))[
            "n"
        ]

    with dial(stack, "broker") as socket, ThreadPoolExecutor() as pool:
        steady = Viewer(socket, *page)
        visitors = [pool.submit(churn) for _ in range(3)]
        try:
            for _ in range(40):
                act()
        finally:
            done.set()
        for visitor in visitors:
            visitor.result()
        steady.catch_up(ok(listed.rsqt.post("quotes/", json=quote(listed.symbols[0], "1.00", "1.15", 999)))["n"])

    with dial(stack, "committee1") as socket:
        assert steady.rows == Viewer(socket, *page).rows
    tape = ok(listed.broker.get(f"tape/?class={listed.root}&page_size=1000"))["results"]
    assert tape and [trade["id"] for trade in steady.trades] == [trade["id"] for trade in reversed(tape)]
    assert not any(code in json.dumps([steady.rows, steady.trades]) for code in ("QUILL", "TORT", "PIGEON"))


def test_on_the_real_stack_neither_socket_reaches_another_firms_order(stack):
    listed = LiveClass(stack, "TPRIV")
    theirs = ok(listed.broker.post("orders/", json=order(series=listed.symbols[0], id="private-id")))
    about = {"class": listed.root, "participant": "PIGEON"}
    attempts = {
        PATH: [{**about, "type": "ask", "ask": ask, "series": listed.symbols[:1]} for ask in ("mine", "book")],
        "/ws/v1/gateway/": [
            {**about, "ask": "mine"},
            {"ask": "book", "series": listed.symbols[0]},
            {**about, "op": "cancel", "id": "private-id"},
        ],
    }
    for path, messages in attempts.items():
        with dial(stack, "rsqt", path) as socket:
            for message in messages:
                socket.send(json.dumps(message))
                while json.loads(text := socket.recv(60))["type"] not in ("answer", "error", "ack"):
                    assert "private-id" not in text
                assert "private-id" not in text
    assert listed.rsqt.delete(f"orders/{theirs['number']}/").status_code == 404
    assert ok(listed.broker.get(f"orders/{theirs['number']}/")) == theirs


def test_bad_requests_are_refused_and_the_socket_stays_up(xyz, monkeypatch):
    monkeypatch.setattr(consumer, "MAX_SUBSCRIPTIONS", 1)
    refused = [
        ("not json", "malformed"),
        ({"type": ["subscribe"]}, "invalid"),
        ({**SUBSCRIBE, "class": "x y"}, "invalid"),
        ({**SUBSCRIBE, "class": "NOPE"}, "unknown_class"),
        ({**SUBSCRIBE, "expiry": 270115}, "invalid"),
        ({"type": "ask", "id": 10**30, "ask": "depth", "series": {}}, "invalid"),
        ({"type": "ask", "ask": "depth", "series": CALL.replace("50000", "51000")}, "unknown_series"),
        ({"type": "ask", "ask": "mine", "class": "XYZ", "series": [CALL] * 401}, "invalid"),
        ({"type": "ping", "padding": "x" * consumer.MAX_MESSAGE_BYTES}, "too_large"),
    ]

    async def talk():
        async with sockets.dial(PATH, sockets.with_session(xyz.broker, "http://elsewhere.example")) as line:
            assert not line.accepted
        async with sockets.dial(PATH, sockets.with_session(xyz.broker)) as line:
            for message, code in refused:
                assert (await line.ask(message))["error"]["code"] == code, message
            await line.send(SUBSCRIBE)
            await line.send({**SUBSCRIBE, "expiry": "991231"})
            while (message := await line.receive())["type"] != "error":
                pass
            assert (message["expiry"], message["error"]["code"]) == ("991231", "too_many")

    async_to_sync(talk)()


def test_a_flood_closes_the_socket(xyz, monkeypatch):
    monkeypatch.setattr(consumer, "MAX_MESSAGES_PER_S", 3)

    async def flood():
        async with sockets.dial(PATH, sockets.with_session(xyz.broker)) as line:
            for _ in range(200):
                await line.send({"type": "ping"})
            while isinstance(message := await line.receive(), dict):
                pass
            return message

    assert async_to_sync(flood)() == consumer.TOO_MUCH


def test_a_slow_reader_is_cut_off_and_delays_no_one(xyz, monkeypatch):
    monkeypatch.setattr(consumer, "MAX_BACKLOG_BYTES", 5000)

    async def watch():
        headers = sockets.with_session(xyz.broker)
        async with sockets.dial(PATH, headers) as slow, sockets.dial(PATH, headers) as quick:
            for line in (slow, quick):
                await line.send(SUBSCRIBE)
                while (await line.receive())["type"] != "snapshot":
                    pass
            slow.communicator.output_queue._maxsize = 1  # From here on a send to it blocks, as on a full TCP buffer.
            for number in range(30):
                text = json.dumps({"type": "tops", "number": number, "padding": "x" * 1000})
                await get_channel_layer().group_send(feed.group("XYZ", EXPIRY), {"type": "feed", "text": text})
                while (await quick.receive()).get("number") != number:
                    pass
            heard = 0
            while isinstance(message := await slow.receive(), dict):
                heard += 1
            return heard, message

    heard, code = async_to_sync(watch)()
    assert code == consumer.TOO_SLOW and heard < 10
