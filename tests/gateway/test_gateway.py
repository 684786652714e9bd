"""The gateway and its client, on the real stack."""

import asyncio
import json
import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus

from exchange.client import Client, Refused
from exchange.trading.gateway import protocol
from tests.gateway.conftest import ROOT, SERIES
from tests.support.docs import blocks
from tests.support.stack import ROOT as CHECKOUT
from tests.support.stack import eventually


def quote(series, bid="1.00", ask="1.20", size=500):
    return {"series": series, "bid": bid, "bid_size": size, "ask": ask, "ask_size": size}


def mass_quote(*quotes, **envelope):
    return {"op": "mass_quote", "class": ROOT, "quotes": quotes, **envelope}


def bids(socket):
    return [top["bid"] for top in socket.call({"ask": "tops", "class": ROOT})["series"]]


def close_code(socket):
    with pytest.raises(ConnectionClosed) as closed:
        socket.next()
    assert closed.value.rcvd.reason
    return closed.value.rcvd.code


@pytest.fixture(autouse=True)
def clean_book(socket):
    yield
    assert socket("rsqt").call({"op": "cancel_quotes"})["status"] == "accepted"


def test_pipelined_mass_quotes_are_acknowledged_in_order_with_a_status_each(socket):
    maker = socket("rsqt")
    assert maker.next("hello")["participant"] == "TORT"
    for ref in range(150):
        maker.send(mass_quote(quote(SERIES[0]), quote(SERIES[1], bid="1.01"), {"series": 7}, ref=ref))
    acks = [maker.next("ack", "error") for _ in range(150)]

    assert [ack["ref"] for ack in acks] == list(range(150))
    assert [ack["n"] for ack in acks] == sorted({ack["n"] for ack in acks})
    assert {tuple(ack["quotes"]) for ack in acks} == {("accepted", "bad_increment", "invalid")}
    assert bids(maker) == ["1.00", None, None]


def test_a_long_mass_quote_is_answered_alike_whichever_way_it_is_read(socket, gate):
    maker = socket("rsqt")
    quotes = [*map(quote, SERIES), quote(SERIES[1], bid="1.01"), quote("GATE300118P00040000")]
    usual, keyed = (maker.call(mass_quote(*quotes, ref="r", **more)) for more in ({}, {"key": "read the long way"}))
    assert usual["quotes"] == ["accepted"] * 3 + ["bad_increment", "unknown_series"]
    assert {**usual, "n": 0} == {**keyed, "n": 0}
    assert socket(gate.spare_tokens["read"][1]).call(mass_quote(*quotes))["error"]["code"] == "read_only"
    assert maker.call(mass_quote(*quotes, participant="QUILL"))["error"]["code"] == "not_yourself"
    assert maker.call(mass_quote(*quotes, ref=7) | {"class": "NONE"})["error"]["code"] == "unknown_class"


def test_a_pull_from_every_class_is_acknowledged_after_its_reports(socket):
    maker = socket("rsqt")
    maker.call(mass_quote(quote(SERIES[0])))
    maker.send({"op": "cancel_quotes"})
    purged = []
    while (message := maker.next("ack", "report"))["type"] == "report":
        purged += [message["class"]] if message["event"] == "purged" else []
    assert ROOT in purged
    assert sorted(purged) == sorted(event["class"] for event in message["events"] if event["event"] == "purged")


def test_the_message_in_the_docs_is_well_formed(socket):
    (example,) = blocks("json", "gateway.md")
    ack = socket("rsqt").call(json.loads(example.replace("ANVL270115", "GATE300118").replace("ANVL", ROOT)))
    assert ack["quotes"] == ["accepted"]


def test_every_command_and_question_that_the_docs_list(socket, gate):
    maker, broker, series = socket("rsqt"), socket("broker"), SERIES[1]

    def events(sender, **command):
        ack = sender.call(command)
        assert ack.get("status") == "accepted", ack
        return [event["event"] for event in ack["events"]]

    assert events(maker, op="quote", **quote(series)) == []
    assert events(broker, op="order", series=series, id="each", side="buy", size=9, price="1.05") == []
    assert events(broker, op="replace", id="each", size=4, **{"class": ROOT}) == ["replaced"]
    assert maker.call({"ask": "depth", "series": series})["bids"][0] == {"price": "1.05", "size": 4}
    assert events(broker, op="cancel", id="each", **{"class": ROOT}) == ["cancelled"]
    assert [each["series"] for each in maker.call({"ask": "mine", "class": ROOT})["quotes"]] == [series]
    assert maker.call({"ask": "duty", "class": ROOT})["quoted"] == 1

    limits = gate.api("rsqt").post("risk-limits/", json={"class": ROOT, "contracts": 5}).raise_for_status().json()
    assert events(broker, op="order", series=series, id="trips", side="buy", size=6, price="1.20") == ["fill"]
    assert maker.call({"op": "quote", **quote(series)})["status"] == "rejected"
    assert events(maker, op="reenter", **{"class": ROOT}) == ["risk"]
    gate.api("rsqt").delete(f"risk-limits/{limits['id']}/").raise_for_status()
    assert events(maker, op="quote", **quote(series)) == []
    assert events(maker, op="cancel_quotes", series=series) == ["purged"]
    assert bids(maker) == [None] * 3


def test_a_program_may_send_only_its_own_commands(socket, gate):
    maker = socket("rsqt")
    refused = [
        ({"op": "halt", "class": ROOT}, "invalid"),
        (mass_quote(quote(SERIES[0]), participant="QUILL"), "not_yourself"),
        (mass_quote(*[quote(SERIES[0])] * 201), "invalid"),
        (mass_quote(quote(SERIES[0]), key=5), "invalid"),
        ({"op": "order", "series": SERIES[0], "id": "a", "side": "buy", "size": 1, "origin": "customer"}, None),
        ({"op": "cancel", "class": "NOPE", "id": "a"}, "unknown_class"),
        ({"ask": "book", "series": SERIES[0]}, "invalid"),
        ({"ask": "mine", "class": ROOT, "participant": "QUILL"}, "invalid"),
        ({"ref": []}, "invalid"),
    ]
    for message, code in refused:
        assert maker.call(message)["error"]["code"] == (code or "origin_not_allowed"), message
    assert socket(gate.spare_tokens["read"][1]).call(mass_quote(quote(SERIES[0])))["error"]["code"] == "read_only"
    assert close_code(socket("rsqt", "heartbeat_ms=1")) == protocol.BAD_OPTIONS
    for stranger in ("official1", "no-such-token"):
        with pytest.raises(InvalidStatus):
            socket(stranger)
    assert bids(maker) == [None] * 3


def test_revoking_a_token_closes_its_socket_and_pulls_its_quotes(socket, gate):
    number, secret = gate.spare_tokens["write"]
    maker = socket(secret, "heartbeat_ms=60000")
    maker.call(mass_quote(quote(SERIES[0])))

    gate.api("rsqt").post(f"tokens/{number}/revoke/").raise_for_status()

    assert close_code(maker) == 4401
    watcher = socket("broker")
    eventually(lambda: bids(watcher) == [None] * 3)


def test_silence_pulls_the_quotes_of_those_who_asked_for_it(socket):
    watcher = socket("broker")
    unprotected = socket("rsqt")
    unprotected.call(mass_quote(quote(SERIES[0])))
    unprotected.connection.close()
    number = socket("rsqt").next("hello")["last_number"]
    assert bids(watcher)[0] == "1.00"

    maker = socket("rsqt", "heartbeat_ms=1500")
    maker.send(mass_quote(quote(SERIES[1])))

    assert close_code(maker) == protocol.SILENT
    stream = socket("rsqt", f"after={number}")
    while (purge := stream.next("report")).get("class") != ROOT:
        pass
    assert (purge["event"], purge["reason"]) == ("purged", "disconnect")
    assert bids(watcher) == [None] * 3


def test_a_slow_reader_is_cut_off_with_a_reason_while_others_trade(socket):
    slow, other = socket("rsqt", "heartbeat_ms=60000", max_queue=1), socket("specialist")
    slow.call(mass_quote(quote(SERIES[0])))

    def cut_off():
        for _ in range(50):
            slow.send(mass_quote(*[{}] * 200))  # Small to send, and 200 rejections to read.
        return bids(other)[0] is None

    eventually(cut_off, 120)
    assert close_code(slow) == protocol.TOO_SLOW


def test_the_client_resumes_after_disconnects_with_no_fill_missed_or_doubled(gate):
    async def trade():
        async with Client(gate.url, gate.tokens["rsqt"]) as maker, Client(gate.url, gate.tokens["broker"]) as broker:
            await maker.mass_quote(ROOT, [quote(SERIES[0])])
            for size in range(1, 21):
                order = asyncio.ensure_future(broker.order(SERIES[0], f"resume-{size}", "buy", size, "1.20"))
                await asyncio.sleep(0)
                if size % 7 == 0:
                    for each in (maker, broker):
                        each._link._socket.transport.abort()
                await order
            with pytest.raises(Refused, match="unknown_order"):
                await broker.cancel(ROOT, "resume-1")
            await maker.purge(root=ROOT)
            seen = []
            async for report in maker.reports():
                if report["event"] == "purged" and report["class"] == ROOT:
                    return seen
                seen.append(report)
        return None

    seen = asyncio.run(trade())

    assert [report["size"] for report in seen if report.get("series") == SERIES[0]] == list(range(1, 21))
    assert [report["number"] - seen[0]["number"] for report in seen] == list(range(len(seen)))


def test_the_example_quoter_shows_in_a_browser_and_its_quotes_go_when_it_is_killed(gate, window, socket):
    assert len((CHECKOUT / "examples/quoter.py").read_text().splitlines()) < 60
    page = window("broker")
    page.goto(f"/market/series/{SERIES[2]}/")
    environment = os.environ | {"FLOORBOOK_TOKEN": gate.tokens["rsqt"]}
    command = [sys.executable, "-m", "examples.quoter", gate.url, ROOT]
    with subprocess.Popen(command, cwd=CHECKOUT, env=environment, stdout=subprocess.PIPE, text=True) as quoter:
        try:
            assert "3 of 3 quotes accepted" in quoter.stdout.readline()
            expect(page.get_by_text("1.60").first).to_be_visible()
        finally:
            quoter.kill()

    expect(page.get_by_text("1.60")).to_have_count(0)
    assert bids(socket("broker")) == [None] * 3
