"""Commands for one class, XYZ, and a real engine whose records go straight to the detectors."""

from itertools import count

from exchange.engine import Engine
from exchange.engine.messages.times import parse_time
from exchange.journal import placement
from surveillance import follower
from surveillance.watching.catalogue import catalogue
from surveillance.watching.context import Context
from surveillance.watching.watcher import Watcher

START_MS = parse_time("2027-01-04T14:30:00Z")
SERIES = [f"XYZ370116C000{strike}000" for strike in range(50, 56)]
A, B, C, D, E, F = SERIES
ROLES = {"SPEC": "specialist", "RS": "rsqt", "SQT": "sqt", "ROT": "rot"}
_ids = count(1)


def op(name, **fields):
    return {"op": name, **({} if "series" in fields else {"class": "XYZ"}), **fields}


def quote(who, series, bid="1.00", ask="1.20", size=10, **fields):
    sides = {"bid": bid, "bid_size": size, "ask": ask, "ask_size": size, **fields}
    return op("quote", series=series, participant=who, **{k: v for k, v in sides.items() if v is not None})


def order(who, side, size, price=None, series=A, **fields):
    origin = "market_maker" if who in ROLES else "customer"
    terms = {"id": f"o{next(_ids)}", "origin": origin, **({"price": price} if price else {}), **fields}
    return op("order", series=series, participant=who, side=side, size=size, **terms)


def listing(series=(A,), roles=ROLES, **fields):
    assignments = [op("assign", participant=who, role=role) for who, role in roles.items()]
    return [op("list_class", **fields), *(op("list_series", series=each) for each in series), *assignments]


def opening(series=(A,)):
    return [op("start_day"), op("underlying_open"), *(quote("SPEC", each, size=100) for each in series)]


def random_command(rng):
    who, series, bid = rng.choice(["SPEC", "SPEC", "RS", "SQT"]), rng.choice(SERIES[:3]), rng.randrange(90, 125, 5)
    return rng.choice(
        [
            *[quote(who, series, f"{bid / 100:.2f}", f"{(bid + 15) / 100:.2f}", rng.choice([10, 20]))] * 12,
            *[order("BRK", rng.choice(["buy", "sell"]), rng.choice([5, 10, 25]), "1.10", series)] * 3,
            op("cancel_quotes", series=series, participant=who),
            op("halt", series=series),
            *[op("reopen", series=series)] * 2,
            op("unassign", participant="RS"),
            *[op("assign", participant="RS", role="rsqt")] * 2,
            op("locate", participant="SQT", location=rng.choice(["crowd", "crowd", "off_floor"])),
        ]
    )


class Script:
    def __init__(self, *commands, **context):
        self.engine, self.context = Engine(), Context(**context)
        self.watcher = Watcher("XYZ", catalogue(), self.context)
        self.n, self.at_ms = 0, START_MS
        self.run(*commands)

    def run(self, *commands, refused=False):
        for command in commands:
            self.n += 1
            typed, events = self.engine.read_and_run(command, self.n, self.at_ms)
            assert refused == any(event.name == "rejected" for event in events), events
            self.watcher.read(self.n, self.at_ms, typed, events)
            # Every test also shows that the checkpoint holds all that its detector needs.
            self.watcher = Watcher("XYZ", catalogue(), self.context, self.watcher.checkpoint())
        return self

    def wait(self, ms):
        self.at_ms += ms
        return self

    def found(self, kind):
        """The latest report of each episode."""
        self.watcher.check_clock(self.at_ms)
        findings = [each for each in self.context.findings if each.kind.name == kind]
        return list({(each.participant, each.scope, each.began_ms): each for each in findings}.values())

    def blamed(self, kind):
        return [finding.participant for finding in self.found(kind)]


def opened(series=(A,), **context):
    return Script(*listing(series), *opening(series), **context)


def catch_up():
    """Let surveillance read every partition to its end."""
    for partition in placement.partitions():
        while follower.follow(partition):
            pass
