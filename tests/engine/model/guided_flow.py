"""Random days on a handful of prices and people, so that the rules collide.

Unlike `tests.engine.flow`, this looks at the model's market, so that most commands suit the state of the class.
"""

import random

from tests.engine.model.book import Entry
from tests.engine.model.terms import BUY, SIDES, dollars, timestamp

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
    "opening_band": [True, False],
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
WEIGHTS |= {"replace": 8, "set_risk": 3, "reenter": 1, "kill": 1, "resume": 1.5, "restrict": 1.5}
WEIGHTS |= {"delay": 1, "open_early": 1, "delist_series": 0.1}
EVERYONE = [*ROLES, "FIRM", "FIRM", "OTHER"]
LIMITS = {
    "contracts": [5, 10, 20, 30],
    "percent": [50, 100, 100, 150],
    "window_ms": [500, 1000, 5000],
    "max_order_size": [9, 20, 36],
    "max_price_distance": ["0.04", "0.05", "0.10"],
    "outage_ms": [1000, 2000],
}
PRICES = [[95, 100, 105, 110, 115], [100, 105, 110], [5, 10, 15, 20], [290, 295, 300, 310, 320]]
#: Each day has a theme, which makes some commands several times as likely.
THEMES = {
    "trading": {"outcry": 2, "replace": 2, "wheel": 3},
    "openings": {"order": 1.5, "delay": 5, "open_early": 3, "manual_open": 5, "start_rotation": 2, "outcry": 0.2},
    "risk": {"quote": 1.5, "resume": 4, "kill": 1, "outcry": 2},
}


class GuidedFlow(random.Random):
    def commands(self, market, count):
        """Pairs of a time and a command. The caller applies each to `market` before it takes the next."""
        self.market, self.at_ms = market, 1_799_073_000_000
        self.theme = self.choice(list(THEMES))
        self.prices = self.choice(PRICES)
        self.symbols = [f"XYZ270115C000{strike}000" for strike in (50, 55)[: self.choice([1, 2])]]
        self.aon_rate = self.choice([0, 0.1, 0.4])
        self.crowded = self.theme == "trading" and self.random() < 0.5  # Quotes then stand at the same prices.
        likelier = THEMES[self.theme]
        self.weights = [weight * likelier.get(op, self.choice([0.2, 1, 1, 3])) for op, weight in WEIGHTS.items()]
        yield from ((self.at_ms, command) for command in self.first_commands())
        for _ in range(count):
            self.at_ms += self.pause_ms()
            remedies = self.remedies() if self.random() < 0.15 else []
            command = self.choice(remedies) if remedies else self.command(self.next_op())
            self.at_ms += command["outage_ms"] if command["op"] == "resume" else 0
            yield self.at_ms, command

    def window_ends(self):
        """The times at which the latest trades stop counting towards disengagement, or towards a risk limit."""
        ends = [at_ms + 15_000 for at_ms, _ in self.market.recent_trades[-1:]]
        for own in self.market.protection.values():
            ends += [at_ms + own.limits.get("window_ms", 15_000) for at_ms, _, _ in own.fills[-1:]]
        return [end_ms for end_ms in ends if end_ms >= self.at_ms]

    def pause_ms(self):
        ends = self.window_ends()
        if self.at_ms in ends and self.random() < 0.8:
            return 0
        if ends and self.random() < 0.3:
            return self.choice(ends) - self.at_ms
        return self.choices([0, 500, 1000, 5000, 15_000, 130_000, -500], [60, 15, 10, 4, 3, 1, 1])[0]

    def first_commands(self):
        root, params = {"class": "XYZ"}, self.params(4) | {"streaming": self.random() < 0.7}
        params |= self.maybe(0.5, disengagement_size=self.choice(PARAMS["disengagement_size"]))
        params |= self.maybe(0.8 * self.crowded, streaming=True, enhanced_specialist=True)
        yield root | {"op": "list_class", "kind": self.pick("equity etf index"), "params": params}
        yield self.command("list_series")
        for who, role in ROLES.items():
            yield root | {"op": "assign"} | self.assignment(who, role)
            if self.theme == "risk" or self.random() < 0.2:
                yield root | {"op": "set_risk", "participant": who} | self.limits()

    def next_op(self):
        market, states = self.market, {series.state for series in self.market.series.values()}
        haste, halts = (0.03, 0.5) if self.theme == "openings" else (0.2, 0)
        if not market.triggered and self.random() < 0.2:
            return self.pick("underlying_open underlying_open open_early") if market.started else "start_day"
        if "halted" in states and self.random() < 0.1:
            return "reopen"
        if states & {"pre_open", "rotation"} and self.random() < haste:
            return "manual_open"
        if states == {"open"} and self.random() < halts:
            return self.pick("halt halt end_day")
        if self.random() < 0.2 and (timely := self.timely_ops()):
            return self.choice(timely)
        return self.choices(list(WEIGHTS), self.weights)[0]

    def timely_ops(self):
        """Commands that do something unusual in the present state, which may not last."""
        market, every = self.market, self.market.series.values()
        killed = {who for who, own in market.protection.items() if own.killed}
        halted = any(series.state == "halted" and not series.delayed for series in every)
        timely = {
            "resume": self.theme == "risk" and any(series.lock_price or series.next_notice_ms for series in every),
            "manual_open": any(series.blocked in ("out_of_range", "delayed") for series in every),
            "delay": self.theme == "openings" and market.started and (not market.triggered or halted),
            "end_day": market.delayed and self.random() < 0.3,
            "manual_fill": "SPEC" in killed,
            "replace": any(self.beyond_limit(order) for series in every for order in series.orders()),
            "wheel": killed & {"ROT1", "ROT2"},
            "delist_series": market.delayed and len(every) == 2,
        }
        return [op for op, now in timely.items() if now]

    def beyond_limit(self, order):
        return order.size > self.market.protection[order.who].limits.get("max_order_size", order.size)

    def remedies(self):
        """Commands that each remove something that would otherwise hold up trading for the rest of the day."""
        market, root = self.market, {"class": "XYZ"}
        found = [{"op": "list_series", "series": symbol} for symbol in self.symbols if symbol not in market.series]
        for who, own in market.protection.items():
            found += [root | {"op": "reenter", "participant": who}] * bool(own.tripped)
            found += [root | {"op": "kill", "participant": who, "on": False}] * own.killed
        for symbol, series in market.series.items():
            found += [self.choice([root, {"series": symbol}]) | {"op": "delay", "on": False}] * series.delayed
        for who in [who for who in ROLES if who not in market.assigned]:
            found.append(root | {"op": "assign"} | self.assignment(who, ROLES[who]))
        return found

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
        bid, ask = map(dollars, self.prices[1:3] if self.crowded else sorted(self.sample(self.prices, 2)))
        bid = {
            "bid": self.choices([bid, self.price()], [9, 1])[0],
            "bid_size": self.choice([5, *[10] * 6, 15, 15, 30, 30]),
        }
        ask = {"ask": ask, "ask_size": self.choice([10, 10, 12, 25])}
        sides = self.choices([bid | ask, bid, ask, {"bid": "0.00"} | ask, {"bid": "0.00"}], [20, 3, 3, 2, 0.3])[0]
        return {"series": self.choice(self.symbols)} | sides

    def quoter(self):
        if self.random() < 0.1:
            return self.choice(list(ROLES))
        return self.pick("SPEC SPEC SQT RS1 RS2") if self.market.params["streaming"] else "SPEC"

    def ticket(self):
        who = self.choice(EVERYONE)
        return {"participant": who, "id": f"o{self.randrange(300)}", "side": self.pick("buy sell")}

    def order(self):
        fields = self.ticket() | {"size": self.size()} | self.maybe(0.88, price=self.price())
        if self.theme == "openings" and self.random() < 0.3:  # Enough for an imbalance, or a price out of range.
            fields = self.ticket() | {"size": 90} | self.maybe(0.5, price=dollars(self.prices[-1] + 40))
        makes_markets = fields["participant"] in ROLES or self.random() < 0.1
        fields |= self.maybe(0.45, origin=self.pick("broker_dealer market_maker") if makes_markets else "broker_dealer")
        fields |= self.maybe(0.3, tif=self.pick("gtc ioc")) | self.maybe(self.aon_rate, aon=True)
        return fields | self.maybe(0.5, directed_to=self.quoter()) | self.maybe(0.07, **self.stop())

    def stop(self):
        return {"contingency": "stop"} | self.maybe(0.8, stop_price=self.price())

    def legs(self, side, first_price):
        """From the first price, if there is one, towards a better price for the order. Otherwise any neighbours."""
        start = self.randrange(len(self.prices) - 1)
        prices = self.sample(self.prices[start : start + 2], 2)
        if first_price:
            improving = sorted(self.prices, reverse=side == "buy")
            prices = improving[improving.index(first_price) :]
        prices = prices[: self.choice([1, 2])]
        return [{"price": dollars(p), "size": self.choice([7, 20, 50, 50, 61]), "crowd": self.crowd()} for p in prices]

    def crowd(self):
        present = self.sample(["SPEC", "SQT", "ROT1", "ROT2", *self.maybe(0.05, RS1=1)], self.randrange(4))
        stated = [{"participant": who, "size": self.choice([5, 30, 70])} for who in present]
        return [member | self.maybe(0.3, waive=self.size()) | self.maybe(0.4, closing=True) for member in stated]

    def outcry(self, symbol):
        terms = self.maybe(0.4, closing=True) | self.maybe(0.4, origin=self.pick("broker_dealer market_maker"))
        ticket, series = self.ticket(), self.market.series.get(symbol)
        best = series and series.best(-SIDES[ticket["side"]])
        legs = self.legs(ticket["side"], best if best in self.prices and self.random() < 0.7 else None)
        return ticket | terms | {"legs": legs}

    def live_order(self, booked):
        everywhere = self.market.series.values()
        orders = [order for series in everywhere for order in (series.orders() if booked else series.queue)]
        if self.random() < 0.5:
            orders = list(filter(self.beyond_limit, orders)) or orders
        return self.choice(orders) if orders else Entry("FIRM", BUY, None, 1, "o0")

    def order_name(self, booked):
        order = self.live_order(booked)
        return {"participant": order.who, "id": order.id}

    def replacement(self):
        order = self.live_order(booked=True)
        size = self.choice([order.size, order.size + 1, max(1, order.size - 1), self.size(), self.randint(1, 5)])
        price = self.maybe(0.5, price=self.price()) or self.maybe(0.3 * bool(order.price), price=dollars(order.price))
        price |= self.maybe(0.6 if order.contingency else 0.02, stop_price=self.price())
        return {"participant": order.who, "id": order.id, "size": size} | price

    def move(self):
        return self.maybe(0.7, move=self.choice(["0.00", "0.00", "0.05", "0.10"]))

    def closing_quote(self):
        bid, ask = map(dollars, sorted(self.choices(self.prices, k=2)))
        return self.maybe(0.8, closing_bid=bid) | self.maybe(0.9, closing_ask=ask)

    def limits(self):
        return {name: self.choice(values) for name, values in LIMITS.items() if self.random() < 0.5}

    def manual_opening(self):
        waiting = [symbol for symbol, series in self.market.series.items() if series.state in ("pre_open", "rotation")]
        symbol = self.choice(waiting or self.symbols)
        fields = {"series": symbol} | self.choice([{}, {"price": self.price()}, {"no_trade": True}])
        if not waiting or self.random() < 0.3:
            return fields
        if self.market.series[symbol].blocked == "out_of_range":
            return {"series": symbol, "in_range": self.random() < 0.7} | self.maybe(0.3, max_size=self.size())
        guards = {
            "round": max(0, self.market.series[symbol].round - self.choice([0, 0, 0, 1])),
            "valid_until": timestamp(self.at_ms - self.choice([0, 0, 0, 1])),
            "needs_quorum": True,
            "in_range": True,
            "max_size": self.size(),
            "must_trade": "no_trade" not in fields,
        }
        return fields | {name: value for name, value in guards.items() if self.random() < 0.5}

    def command(self, op):
        root, series = {"class": "XYZ"}, {"series": self.choice(self.symbols)}
        name = self.choice([*ROLES, "SPEC", "SPEC"])
        who, either = {"participant": name}, self.choice([root, series])
        anyone, quoter = {"participant": self.choice(EVERYONE)}, {"participant": self.quoter()}
        fields = {
            "quote": lambda: quoter | self.quote(),
            "mass_quote": lambda: root | quoter | {"quotes": [self.quote() for _ in range(self.randint(1, 3))]},
            "cancel_quotes": lambda: either | who,
            "order": lambda: series | self.order(),
            "outcry": lambda: series | self.outcry(series["series"]),
            "away": lambda: series | self.maybe(0.3, bid=self.price()) | self.maybe(0.3, ask=self.price()),
            "cancel": lambda: root | self.order_name(booked=True),
            "release": lambda: root | self.order_name(booked=False),
            "manual_fill": lambda: root | self.order_name(booked=False) | {"price": self.price(), "size": self.size()},
            "set_params": lambda: root | {"params": self.params(1) | self.maybe(0.5, auto_execution=True)},
            "assign": lambda: root | self.assignment(name, ROLES[name] if self.random() < 0.9 else "specialist"),
            "unassign": lambda: root | who,
            "locate": lambda: root | who | {"location": self.pick("crowd crowd floor off_floor")},
            "wheel": lambda: root | {"participant": self.pick("ROT1 ROT2 ROT1 ROT2 SQT"), "on": self.random() < 0.7},
            "underlying_open": lambda: root | self.maybe(0.3, percent=self.choice([49, 50, 99])) | self.move(),
            "manual_open": self.manual_opening,
            "list_series": lambda: series | self.maybe(0.6, prev_close=self.price()) | self.closing_quote(),
            "start_day": lambda: root | {"seed": self.randrange(100)},
            "delist_series": lambda: series,
            "replace": lambda: root | self.replacement(),
            "set_risk": lambda: root | anyone | self.limits(),
            "reenter": lambda: root | who,
            "kill": lambda: root | anyone | {"on": self.random() < 0.8},
            "resume": lambda: root | {"outage_ms": self.choice([1000, 1001, 2000, 9000])},
            "restrict": lambda: root | {"participants": self.choice([None, [], ["ROT1"], ["SQT", "ROT2"]])},
            "delay": lambda: either | {"on": self.random() < (0.4 if self.market.delayed else 0.8)},
            "open_early": lambda: either,
            "halt": lambda: either,
            "reopen": lambda: either,
            "sweep": lambda: series,
            "start_rotation": lambda: series,
        }
        return {"op": op} | fields.get(op, lambda: root)()
