"""Seeded random days in one class, crowded into a few prices so that every rule comes into play."""

import random

from exchange.engine.messages.times import format_time
from tests.engine.one_class import START_MS, command

ROLES = {"SPEC": "specialist", "SQT": "sqt", "RS1": "rsqt", "RS2": "rsqt", "DIR1": "rsqt", "DIR2": "sqt"}
ROLES |= {"ROT1": "rot", "ROT2": "rot"}
MAKERS = list(ROLES)
STRIKES = (*[50] * 7, 55, 55, 60)


class Flow:
    """It never looks at the market, so many of its commands are refused."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.closes = random.Random(f"closes {seed}")
        self.rulings = random.Random(f"rulings {seed}")
        self.extras = random.Random(f"extras {seed}")
        self.guards = random.Random(f"guards {seed}")
        self.totals = random.Random(f"totals {seed}")
        self.centre = self.random.choice((10, 100, 300))
        self.streaming = self.random.random() < 0.7
        self.aon_share = self.random.choice((0, 0.1, 0.4))
        self.sent = [("FIRM", "none")]

    def commands(self, count):
        """Pairs of a time and a command."""
        at_ms = START_MS
        yield from ((at_ms, each) for each in self.opening_commands())
        weights = {self.quote: 30, self.order: 30, self.follow_up: 10, self.away: 3, self.outcry: 3, self.control: 12}
        weights |= {self.replace: 3, self.protection: self.pick(0, 1, 5), self.rarity: 1}
        for left in range(count, 0, -1):
            at_ms += self.random.choices((0, 100, 500, 1000, 5000, 15_000, 130_000), (50, 20, 15, 8, 4, 2, 1))[0]
            sent = self.with_stop_or_move(self.random.choices(list(weights), list(weights.values()))[0]())
            sent = self.with_clearing_or_total(self.with_guards(sent))
            yield at_ms, self.with_close(sent, at_ms) if left <= count // 5 else sent  # Sooner would stifle trading.
            if self.rulings.random() < 0.01:
                yield at_ms, self.correction()

    def correction(self):
        """Of no real trade: the engine takes the command's word for everything."""
        pick, prices = self.rulings.choice, [f"{(self.centre + step) / 100:.2f}" for step in (-3, 0, 20)]
        party = {"participant": "FIRM", "basis": "inbound", "origin": "customer"}
        made = {"price": prices[0], "size": 5, "buyer": party | {"order": "o1"}, "seller": party, "how": "continuous"}
        made |= {"trade": 1, "trade_n": 1, "traded_at": format_time(START_MS), "strike": pick(STRIKES)}
        ruled = pick([{"status": "busted"}, {"status": "stands"}, {"status": "adjusted", "adjusted_price": prices[1]}])
        day = pick([{}, {"today": True}, {"today": True, "last": pick(prices)}])
        close = pick([{}, {"prev_close": pick(["0.00", *prices])}])
        return command("correct_trade", review=1, was_busted=pick([False, True]), **made, **ruled, **day, **close)

    def with_stop_or_move(self, sent):
        if sent.get("contingency") == "stop" and self.extras.random() < 0.8:
            return sent | {"stop_price": f"{max(1, self.centre + self.extras.randint(-20, 20)) / 100:.2f}"}
        if sent["op"] == "underlying_open" and self.extras.random() < 0.5:
            return sent | {"move": self.extras.choice(("0.00", "0.10"))}
        return sent

    def with_guards(self, sent):
        """Quote limits, self-trade prevention, ids on quotes, withdrawals and `cancel_orders`."""
        chance, named = self.guards.random(), {"id": f"q{self.guards.randrange(50)}"}
        if sent["op"] == "set_risk":
            limits = self.guards.choice([{}, {}, {"max_quote_size": 46}, {"max_quote_distance": "0.10"}])
            return sent | limits | {"prevent_self_trade": chance < 0.7}
        if sent["op"] == "quote" and chance < 0.5:
            return sent | named
        if sent["op"] == "mass_quote" and chance < 0.5:
            first, *rest = sent["quotes"]
            withdrawn = [{"series": first["series"], "withdraw": True}] if chance < 0.2 else []
            return sent | {"quotes": [first | named, *withdrawn, *rest]}
        if sent["op"] == "cancel" and chance < 0.15:
            return command("cancel_orders", participant=sent["participant"], keep_gtc=chance < 0.05)
        return sent

    def with_clearing_or_total(self, sent):
        if self.totals.random() < 0.7:
            return sent
        if sent["op"] == "replace":
            return {"total_size" if name == "size" else name: value for name, value in sent.items()}
        cleared = {"open_close": "close", "account": "A-1", "clearing_firm": "0777"}
        return sent | cleared if sent["op"] in ("order", "outcry") else sent

    def with_close(self, sent, at_ms):
        """Now and then a close that has passed, or that is likely to fall among other timers."""
        chance = self.closes.random()
        close = {"closes_at": format_time(at_ms + self.closes.choice((-1000, 0, 1000, 5000, 120_000, 300_000)))}
        if chance < 0.04:
            return command("set_close", **(close if chance < 0.03 else {}))
        if sent["op"] == "start_day" and chance < 0.6:
            return sent | close
        return sent | {"if_started": True} if sent["op"] == "end_day" and chance < 0.5 else sent

    def opening_commands(self):
        params = {"streaming": self.streaming, "increments": self.pick("standard", "standard", "penny", "penny_all")}
        yield command("list_class", kind=self.pick("equity", "equity", "etf", "index"), params=params | self.params())
        for strike in (50, 55):
            yield command("list_series", strike=strike, **self.maybe(0.6, prev_close=self.price(1)))
        for code, role in ROLES.items():
            yield command("assign", participant=code, role=role, directed=code.startswith("DIR"))
        yield command("start_day", seed=self.random.randrange(1000))

    def pick(self, *choices):
        return self.random.choice(choices)

    def maybe(self, chance, **fields):
        return fields if self.random.random() < chance else {}

    def cents(self, step=5):
        cents = max(step, self.centre + step * self.random.randint(-20 // step, 20 // step))
        return cents - cents % 10 if cents >= 300 and step == 5 else cents

    def price(self, step=5):
        return f"{self.cents(self.pick(step, *[step] * 30, 1)) / 100:.2f}"

    def size(self):
        return self.pick(1, 3, 5, 6, 10, 10, 15, 20, 37, 60)

    def params(self):
        return {
            **self.maybe(0.4, equal_weight=self.pick(0, 33, 50, 100)),
            **self.maybe(0.4, enhanced_specialist=self.pick(True, False)),
            **self.maybe(0.4, opening_protects_quotes=self.pick(True, False)),
            **self.maybe(0.3, disengagement_size=self.pick(10, 40), wheel_lot=self.pick(1, 4, 10)),
            **self.maybe(0.2, quorum_wait_ms=self.pick(700, 120_000), imbalance_interval_ms=self.pick(3000, 7001)),
            "auto_execution": self.random.random() < 0.85,
            "book_match": self.random.random() < 0.85,
        }

    def terms(self):
        bid = self.cents()
        ask = bid + self.pick(10, 10, 20, 60, *[5] * (bid < 295))
        return {
            "strike": self.pick(*STRIKES),
            **(self.maybe(0.9, bid=f"{bid / 100:.2f}", bid_size=self.size() + 9) or self.maybe(0.5, bid="0.00")),
            "ask": f"{ask / 100:.2f}",
            "ask_size": self.size() + self.pick(8, *[9] * 9),
        }

    def quote(self):
        code = self.pick("SPEC", *MAKERS) if self.streaming or self.random.random() < 0.1 else "SPEC"
        if self.random.random() < 0.1:
            return command("mass_quote", participant=code, quotes=[self.terms() for _ in range(3)])
        return command("quote", participant=code, **self.terms())

    def order(self):
        origin = self.pick("customer", "customer", "customer", "broker_dealer", "market_maker")
        owner = self.pick(*MAKERS) if origin == "market_maker" else self.pick("FIRM", "BD1", "BD2", "ROT1", "SPEC")
        self.sent.append((owner, f"o{len(self.sent)}") if self.random.random() < 0.97 else self.pick(*self.sent))
        return command(
            "order",
            strike=self.pick(*STRIKES),
            participant=self.sent[-1][0],
            id=self.sent[-1][1],
            side=self.pick("buy", "sell"),
            size=self.size(),
            origin=origin,
            tif=self.pick("day", "day", "day", "day", "gtc", "ioc"),
            **self.maybe(0.85, price=self.price()),
            **self.maybe(self.aon_share, aon=True),
            **self.maybe(0.3, directed_to=self.pick("DIR1", "DIR2", "SPEC", "RS1")),
            **self.maybe(0.03, contingency="stop"),
        )

    def recent(self):
        return dict(zip(("participant", "id"), self.pick(*self.sent[-12:]), strict=True))

    def follow_up(self):
        op = self.pick("cancel", "release", "manual_fill", "manual_fill")
        terms = {"price": self.price(), "size": self.size()} if op == "manual_fill" else {}
        return command(op, **self.recent(), **terms)

    def away(self):
        sides = self.maybe(0.5, bid=self.price()) | self.maybe(0.5, ask=self.price())
        return command("away", strike=self.pick(*STRIKES), **sides)

    def outcry(self):
        side, first = self.pick("buy", "sell"), self.cents()
        prices = [first, max(1, first + (-5 if side == "buy" else 5))][: self.pick(1, 2)]
        legs = [{"price": f"{p / 100:.2f}", "size": self.pick(20, 50, 50, 60), "crowd": self.crowd()} for p in prices]
        return command("outcry", participant="FIRM", id=f"f{self.random.randrange(999)}", side=side, legs=legs)

    def crowd(self):
        codes = self.random.sample(["SPEC", "SQT", "DIR2", "ROT1", "ROT2"], self.pick(0, 2, 3, 4))
        stated = [{"participant": code, "size": self.size() + 15} for code in codes]
        return [entry | self.maybe(0.3, waive=self.size()) | self.maybe(0.3, closing=True) for entry in stated]

    def control(self):
        code, strike = self.pick(*MAKERS), self.pick(*STRIKES)
        scope = self.maybe(0.7, strike=strike)
        flags = {"directed": self.random.random() < 0.4, "quoting": self.random.random() < 0.5}
        how = self.pick({}, {}, {"price": self.price()}, {"no_trade": True})
        choices = {
            0.6: [
                command("halt", **scope),
                command("end_day"),
                command("unassign", participant=code),
                command("start_rotation", strike=strike),
                command("list_series", strike=60),
                command("engage_opening"),
                command("underlying_open", percent=self.pick(30, 70)),
            ],
            2: [
                command("locate", participant=code, location=self.pick("crowd", "floor", "off_floor")),
                command("assign", participant=code, role=ROLES[code], **flags),
                command("cancel_quotes", participant=code, **scope),
                command("set_params", params=self.params()),
                command("wheel", participant=self.pick("ROT1", "ROT2"), on=self.random.random() < 0.8),
                command("manual_open", strike=strike, **how),
                command("sweep", strike=strike),
                command("reopen", **scope),
                command("delay", on=False),
            ],
            4: [command("start_day"), command("underlying_open"), command("tick")],
        }
        weights = [weight for weight, commands in choices.items() for _ in commands]
        return self.random.choices([each for commands in choices.values() for each in commands], weights)[0]

    def replace(self):
        return command("replace", **self.recent(), size=self.size(), **self.maybe(0.5, price=self.price()))

    def limits(self):
        return {
            **self.maybe(0.6, contracts=25),
            **self.maybe(0.5, percent=150),
            **self.maybe(0.3, window_ms=1000),
            **self.maybe(0.2, max_order_size=20),
            **self.maybe(0.2, max_price_distance="0.10"),
            **self.maybe(0.5, outage_ms=1000),
        }

    def protection(self):
        code = self.pick("SPEC", *MAKERS)
        return self.pick(
            *[command("set_risk", participant=code, **self.limits())] * 3,
            *[command("reenter", participant=code)] * 5,
            command("kill", participant=code, on=self.random.random() < 0.3),
            command("resume", outage_ms=self.pick(10, 5000)),
        )

    def rarity(self):
        return self.pick(
            command("delay", on=self.random.random() < 0.5, **self.maybe(0.5, strike=50)),
            command("open_early", **self.maybe(0.5, strike=55)),
            command("restrict", participants=self.pick(None, ["ROT1"])),
            command("delist_series", strike=60),
        )
