"""A class of a test's own on the shared stack, and a viewer that follows docs/feed.md."""

import json
from datetime import timedelta

from django.utils import timezone
from websockets.sync.client import connect

from tests.support.stack import eventually


def ok(response):
    assert response.is_success, response.text
    return response.json()


class LiveClass:
    """Listed through the operator's API and in its pre-opening, with QUILL as specialist and TORT as an RSQT."""

    def __init__(self, stack, root, strikes=(45, 50, 55), weeks=(9,)):
        self.root = root
        self.operator, self.specialist, self.rsqt, self.broker = map(
            stack.api, ("operator", "specialist", "rsqt", "broker")
        )
        self.expiries = [f"{timezone.localdate() + timedelta(weeks=week):%y%m%d}" for week in weeks]
        self.symbols = [self.symbol(k, right, expiry) for expiry in self.expiries for k in strikes for right in "CP"]
        ok(self.operator.post("classes/", json={"root": root, "scheduled": False}))
        ok(self.operator.post("chains/", files={"file": ("chain.csv", "\n".join(["Symbol", *self.symbols]))}))
        for participant, role in (("QUILL", "specialist"), ("TORT", "rsqt")):
            ok(self.operator.post("assignments/", json={"participant": participant, "classes": [root], "role": role}))
        ok(self.operator.post(f"classes/{root}/start-day/", json={}))
        eventually(lambda: self.specialist.post("quotes/", json={"series": self.symbols[0], "bid": "0.00"}).is_success)

    def symbol(self, strike, right="C", expiry=None):
        return f"{self.root}{expiry or self.expiries[0]}{right}{strike * 1000:08d}"

    def quote_all(self, bid="1.00", ask="1.20", size=20):
        quotes = [{"series": s, "bid": bid, "bid_size": size, "ask": ask, "ask_size": size} for s in self.symbols]
        for start in range(0, len(quotes), 200):
            ok(self.specialist.post("quotes/", json={"class": self.root, "quotes": quotes[start : start + 200]}))

    def open(self):
        ok(self.operator.post("underlyings/", json={"readings": [{"class": self.root, "open": "51.00"}]}))
        eventually(lambda: self.seat(self.specialist)["open"] == len(self.symbols))

    def seat(self, api):
        return next(seat for seat in ok(api.get("desk/"))["results"] if seat["class"] == self.root)


def dial(stack, account, path="/ws/v1/feed/"):
    headers = {"Authorization": f"Token {stack.tokens[account]}"}
    return connect(stack.url.replace("http", "ws") + path, additional_headers=headers, proxy=None, open_timeout=60)


class Viewer:
    """One expiry's rows, from a snapshot and the updates after it. A gap fails the test."""

    def __init__(self, socket, root, expiry):
        self.socket, self.trades, self.seq = socket, [], None
        socket.send(json.dumps({"type": "subscribe", "class": root, "expiry": expiry}))
        early = []
        while (message := self.receive())["type"] != "snapshot":
            early.append(message)
        self.seq, self.rows = message["seq"], {row["series"]: row for row in message["series"]}
        for message in early:
            self.apply(message)

    def receive(self):
        return json.loads(self.socket.recv(60))

    def apply(self, message):
        if message["type"] == "tops" and message["seq"] > self.seq:
            assert message["prev"] <= self.seq, "an update was lost"
            self.seq = message["seq"]
            self.rows.update({row["series"]: row for row in message["series"]})
            self.trades += message["trades"]

    def catch_up(self, n):
        while self.seq < n:
            self.apply(self.receive())
