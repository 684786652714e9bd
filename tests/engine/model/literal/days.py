"""Random days on a handful of prices and people, so that the rules collide."""

import random

from tests.engine.model.literal.state import dollars

ROLES = {"SPEC": "specialist", "SQT": "sqt", "RS1": "rsqt", "RS2": "rsqt", "ROT1": "rot", "ROT2": "rot"}
PARAMS = {
    "streaming": [True, False],
    "increments": ["standard", "standard", "penny", "penny_all"],
    "min_quote_size": [1, 1, 10],
    "equal_weight": [0, 33, 100],
    "small_order_size": [1, 12],
    "enhanced_specialist": [True],
    "directed_percent": [0, 70, 100],
    "auto_execution": [True, True, False],
    "book_match": [True, False],
    "opening_protects_quotes": [True, False],
    "range_low_percent": [75, 100],
    "range_high_percent": [100, 125],
    "quorum_wait_ms": [1000, 10_000],
    "imbalance_interval_ms": [1000, 7000],
    "counting_period_ms": [500, 5000],
    "wheel_lot": [1, 7],
    "disengagement_size": [10, 30],
}
WEIGHTS = {"quote": 30, "order": 40, "away": 6, "cancel": 5, "release": 4, "manual_fill": 4, "outcry": 5, "tick": 2}
WEIGHTS |= dict.fromkeys(["mass_quote", "cancel_quotes", "sweep", "set_params", "assign", "wheel", "reopen"], 2)
WEIGHTS |= dict.fromkeys(["locate", "manual_open", "underlying_open", "engage_opening", "start_rotation"], 1)
WEIGHTS |= dict.fromkeys(["unassign", "halt", "start_day", "end_day", "list_series"], 0.5)


class Day(random.Random):
    """It looks at the model, so that most commands suit the state of the class."""

    def commands(self, model, count):
        self.model, self.at_ms = model, 1_799_073_000_000
        self.prices = self.choice(
            [[95, 100, 105, 110, 115], [100, 105, 110], [5, 10, 15, 20], [290, 295, 300, 310, 320]]
        )
        self.symbols = [f"XYZ270115C000{strike}000" for strike in (50, 55)[: self.choice([1, 1, 2])]]
        self.aon_rate = self.choice([0, 0.1, 0.4])
        weights = [weight * self.choice([0.2, 1, 1, 3]) for weight in WEIGHTS.values()]
        haste, halts = self.choice([(0.1, 0), (0.1, 0), (0.05, 0.2)])  # A third of the days are spent on openings.
        params = self.params(4) | {"streaming": self.random() < 0.7}
        yield self.at_ms, {"op": "list_class", "class": "XYZ", "kind": self.pick("equity etf index"), "params": params}
        yield self.at_ms, self.command("list_series")
        for who in ROLES:
            yield self.at_ms, {"op": "assign", "class": "XYZ"} | self.assignment(who, ROLES[who])
        for _ in range(count):
            self.at_ms += self.choices([0, 500, 1000, 5000, 15_000, 130_000, -500], [60, 15, 10, 4, 3, 1, 1])[0]
            op = self.choices(list(WEIGHTS), weights)[0]
            if not model.triggered and self.random() < 0.2:
                op = "underlying_open" if model.started else "start_day"
            elif any(s.state != "open" for s in model.series.values()) and self.random() < haste:
                op = "reopen" if any(s.state == "halted" for s in model.series.values()) else "manual_open"
            elif all(s.state == "open" for s in model.series.values()) and self.random() < halts:
                op = self.pick("halt halt end_day")
            yield self.at_ms, self.command(op)

    def pick(self, words):
        return self.choice(words.split())

    def maybe(self, chance, **fields):
        return fields if self.random() < chance else {}

    def price(self):
        return dollars(self.choice(self.prices) + self.choices([0, 2, 50], [96, 2, 2])[0])

    def size(self):
        return self.choice([1, 3, 5, 6, 10, 10, 10, 15, 20, 37])

    def params(self, count):
        return {name: self.choice(PARAMS[name]) for name in self.sample(list(PARAMS), count)}

    def assignment(self, who, role):
        flags = self.maybe(0.5, directed=True) | self.maybe(0.5 * (role == "rot"), quoting=True)
        return {"participant": who, "role": role} | flags | self.maybe(0.1, location=self.pick("crowd floor off_floor"))

    def quote(self):
        bid, ask = map(dollars, sorted(self.sample(self.prices, 2)))
        bid = {"bid": self.choices([bid, self.price()], [9, 1])[0], "bid_size": self.choice([5, 10, 10, 10, 15, 30])}
        ask = {"ask": ask, "ask_size": self.choice([10, 10, 12, 25])}
        sides = self.choices([bid | ask, bid, ask, {"bid": "0.00"} | ask, {"bid": "0.00"}], [20, 3, 3, 2, 0.3])[0]
        return {"series": self.choice(self.symbols)} | sides

    def ticket(self):
        who = self.choice([*ROLES, "FIRM", "FIRM", "OTHER"])
        return {"participant": who, "id": f"o{self.randrange(300)}", "side": self.pick("buy sell")}

    def order(self):
        fields = self.ticket() | {"size": self.size()} | self.maybe(0.88, price=self.price())
        fields |= self.maybe(0.45, origin=self.pick("broker_dealer market_maker"))
        fields |= self.maybe(0.3, tif=self.pick("gtc ioc")) | self.maybe(self.aon_rate, aon=True)
        return fields | self.maybe(0.4, directed_to=self.choice(list(ROLES))) | self.maybe(0.03, contingency="stop")

    def legs(self):
        start = self.randrange(len(self.prices) - 1)
        prices = self.sample(self.prices[start : start + 2], self.choice([1, 2]))
        return [{"price": dollars(p), "size": self.choice([7, 20, 50, 50, 61]), "crowd": self.crowd()} for p in prices]

    def crowd(self):
        present = self.sample(["SPEC", "SQT", "ROT1", "ROT2", *self.maybe(0.05, RS1=1)], self.randrange(4))
        sizes = [5, 30, 70]
        return [{"participant": p, "size": self.choice(sizes)} | self.maybe(0.3, waive=self.size()) for p in present]

    def live_order(self, booked):
        orders = [e for s in self.model.series.values() for e in s.queue + s.book[: 99 * booked] if e.id]
        order = self.choice(orders) if orders else None
        return {"participant": order.who if order else "FIRM", "id": order.id if order else "o0"}

    def command(self, op):
        root, series = {"class": "XYZ"}, {"series": self.choice(self.symbols)}
        name = self.choice([*ROLES, "SPEC", "SPEC"])
        who, either = {"participant": name}, self.choice([root, series])
        fields = {
            "quote": lambda: who | self.quote(),
            "mass_quote": lambda: root | who | {"quotes": [self.quote() for _ in range(self.randint(1, 3))]},
            "cancel_quotes": lambda: either | who,
            "order": lambda: series | self.order(),
            "outcry": lambda: series | self.ticket() | {"legs": self.legs()},
            "away": lambda: series | self.maybe(0.3, bid=self.price()) | self.maybe(0.3, ask=self.price()),
            "cancel": lambda: root | self.live_order(booked=True),
            "release": lambda: root | self.live_order(booked=False),
            "manual_fill": lambda: root | self.live_order(booked=False) | {"price": self.price(), "size": self.size()},
            "set_params": lambda: root | {"params": self.params(1) | self.maybe(0.5, auto_execution=True)},
            "assign": lambda: root | self.assignment(name, ROLES[name] if self.random() < 0.9 else "specialist"),
            "unassign": lambda: root | who,
            "locate": lambda: root | who | {"location": self.pick("crowd crowd floor off_floor")},
            "wheel": lambda: root | {"participant": self.pick("ROT1 ROT2 ROT1 ROT2 SQT"), "on": self.random() < 0.7},
            "underlying_open": lambda: root | self.maybe(0.3, percent=self.choice([49, 50, 99])),
            "manual_open": lambda: series | self.choice([{}, {"price": self.price()}, {"no_trade": True}]),
            "list_series": lambda: series | self.maybe(0.6, prev_close=self.price()),
            "halt": lambda: either,
            "reopen": lambda: either,
            "sweep": lambda: series,
            "start_rotation": lambda: series,
        }
        return {"op": op} | fields.get(op, lambda: root)()
