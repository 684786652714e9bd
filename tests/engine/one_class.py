"""Drives an engine that lists one class, XYZ, and sums up events so that a test can compare them in one line."""

from collections import Counter, defaultdict
from pathlib import Path

import yaml

from exchange.engine import Engine

SCENARIOS = Path(__file__).parent / "scenarios"
SETUPS = yaml.safe_load((SCENARIOS / "setups.yaml").read_text())
START_MS = 1_799_073_000_000  # 2027-01-04, 09:30 in Philadelphia.
ON_SERIES = {
    "list_series",
    "delist_series",
    "start_rotation",
    "manual_open",
    "away",
    "quote",
    "order",
    "sweep",
    "outcry",
}


def symbol(strike=50):
    return f"XYZ270115C{strike * 1000:08}"


def command(op, **fields):
    """A command for class XYZ. `strike` picks the series, in a mass quote's entries too."""
    if op in ON_SERIES or "strike" in fields:
        fields["series"] = symbol(fields.pop("strike", 50))
    else:
        fields["class"] = "XYZ"
    for quote in fields.get("quotes", []):
        quote["series"] = symbol(quote.pop("strike"))
    return {"op": op, **fields}


def outcome(events):
    """What a command did to orders and quotes, whatever the order of its events and the pairing of its trades."""
    seen, fills = defaultdict(list), Counter()
    for event in events:
        match event["event"]:
            case "trade":
                for side, party in (("buy", event["buyer"]), ("sell", event["seller"])):
                    fills[party["order"] or party["participant"], side, event["price"]] += event["size"]
            case "rejected":
                seen["rejected"].append(event["reason"])
            case "manual":
                seen["manual"].append(f"{event['order']} {event['reason']}")
            case "cancelled":
                seen["cancelled"].append(event["order"])
            case "elected":
                seen["elected"].append(f"{event['order']} by {event['by']} at {event['price']}")
            case "notice":
                seen["notices"].append(f"{event['participant']} {event['kind']}")
            case "imbalance":
                seen["imbalances"].append(f"{event['side']} {event['size']} @ {event['price'] or 'none'}")
    seen["fills"] = [f"{party} {side} {size} @ {price}" for (party, side, price), size in fills.items()]
    return {key: sorted(values) for key, values in seen.items() if values}


def only(events, kind):
    """The events of one kind, without the fields that every event has."""
    kept = [event for event in events if event["event"] == kind]
    return [{key: value for key, value in event.items() if key not in ("event", "n", "at")} for event in kept]


class OneClass:
    """One class in one of the states of `setups.yaml`. `t` is seconds since the start."""

    def __init__(self, setup="open", **listing):
        self.engine = Engine()
        self.n = self.t = 0
        self.latest = {}
        self.send("list_class", **listing)
        for step in SETUPS[setup]:
            assert not only(self.send(**{key: step[key] for key in step if key != "expect"}), "rejected")

    def send(self, op, t=None, **fields):
        self.n += 1
        self.t = self.t if t is None else t
        events = self.engine.apply(command(op, **fields), self.n, START_MS + round(self.t * 1000))
        self.latest |= {(event["event"], event.get("series")): event for event in events}
        return events

    def quote(self, participant, bid, ask, size=10, **fields):
        return self.send("quote", participant=participant, bid=bid, bid_size=size, ask=ask, ask_size=size, **fields)

    def order(self, id, side, size, price=None, participant="FIRM", **fields):
        limit = {"price": price} if price else {}
        return self.send("order", participant=participant, id=id, side=side, size=size, **limit, **fields)

    def ask(self, question, **fields):
        return self.engine.ask({"ask": question, "class": "XYZ", **fields})

    def bbo(self, strike=50):
        top = self.latest.get(("bbo", symbol(strike)), {"bid": None, "bid_size": 0, "ask": None, "ask_size": 0})
        return f"{top['bid_size']} x {top['bid'] or 'none'} / {top['ask'] or 'none'} x {top['ask_size']}"

    def state(self, strike=50):
        told = self.latest.get(("state", symbol(strike)), {"state": "closed", "blocked": None})
        return " ".join(filter(None, (told["state"], told["blocked"])))
