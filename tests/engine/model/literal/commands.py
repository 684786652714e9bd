"""The commands and the clock."""

from tests.engine.model.literal import crowd, opening, trading
from tests.engine.model.literal.state import BUY, SELL, SIDES, Entry, Market, Refused, Series, cents, dollars, refuse


def misplaced(person):
    return person["role"] != "specialist" and (person["location"] == "off_floor") != (person["role"] == "rsqt")


class LiteralModel(Market):
    def apply(self, command, at_ms):
        self.said.clear()
        self.fills.clear()
        self.run_clock(max(at_ms, self.now))
        if command["op"] == "mass_quote":
            for quote in command["quotes"]:
                self.act(quote | {"op": "quote", "participant": command["participant"]})
        else:
            self.act(command)
        self.said["fills"] = [f"{who} {side} {n} @ {dollars(price)}" for (who, side, price), n in self.fills.items()]
        return {key: sorted(lines) for key, lines in self.said.items() if lines}

    def act(self, c):
        try:
            refuse("series" in c and c["series"] not in self.series and c["op"] != "list_series", "unknown_series")
            getattr(self, "on_" + c["op"])(c, self.series.get(c.get("series")))
        except Refused as refusal:
            self.said["rejected"].append(str(refusal))
        else:
            self.settle()

    def settle(self):
        for s in self.series.values():
            if s.state == "pre_open" and s.triggered is not None:
                opening.try_to_open(self, s)
        for s in self.series.values():
            if s.state == "open":
                trading.settle(self, s)
            s.traded_at.clear()

    def timers(self):
        yield self.resting_until
        for s in self.series.values():
            yield from (s.lock_ends, s.next_notice)
            if s.state == "pre_open" and s.triggered is not None:
                yield s.triggered + self.params["quorum_wait_ms"]

    def run_clock(self, until):
        while due := [at for at in self.timers() if at is not None and self.now < at <= until]:
            self.now = min(due)
            if self.resting_until == self.now:
                self.reengage()
            for s in self.series.values():
                while s.next_notice is not None and s.next_notice < until - 60_000:
                    s.next_notice += self.params["imbalance_interval_ms"]
            self.settle()
        self.now = until

    def chosen(self, s):
        return [s] if s else list(self.series.values())

    def on_tick(self, c, s):
        pass

    def on_list_class(self, c, s):
        self.kind = c.get("kind", "equity")
        self.params |= c.get("params", {})

    def on_set_params(self, c, s):
        changed = {name for name, value in c["params"].items() if value != self.params[name]}
        refuse(self.started and changed & {"streaming", "increments"}, "wrong_state")
        self.params |= c["params"]

    def on_list_series(self, c, s):
        refuse(s, "already_listed")
        s = Series(cents(c.get("prev_close")))
        if {other.state for other in self.series.values()} == {"halted"}:
            s.state = "halted"
        elif self.started:
            s.state, s.triggered = "pre_open", self.now if self.triggered else None
        self.series[c["series"]] = s

    def on_assign(self, c, s):
        who, role = c["participant"], c["role"]
        refuse(role == "specialist" and self.specialist() not in (None, who), "specialist_exists")
        refuse(self.people.get(who, c)["role"] != role, "wrong_state")
        location = c.get("location", "off_floor" if role == "rsqt" else "crowd")
        person = self.people.setdefault(who, {"role": role, "location": location})
        person |= {flag: c.get(flag, False) for flag in ("directed", "quoting")}

    def on_unassign(self, c, s):
        who = c["participant"]
        refuse(who not in self.people, "not_assigned")
        for s in self.series.values():
            s.remove_quotes(who)
            self.cancel(s, lambda e: e.who == who and e.origin == "market_maker")
        if who in self.wheel or who == self.specialist():
            self.wheel, self.turn = [member for member in self.wheel if member != who], 0
        del self.people[who]

    def on_locate(self, c, s):
        refuse(c["participant"] not in self.people, "not_assigned")
        self.people[c["participant"]]["location"] = c["location"]
        if misplaced(self.people[c["participant"]]):
            self.on_cancel_quotes(c, None)

    def on_wheel(self, c, s):
        who = c["participant"]
        refuse(self.people.get(who, {}).get("role") != "rot", "not_assigned")
        if c["on"] != (who in self.wheel):
            (self.wheel.append if c["on"] else self.wheel.remove)(who)
            self.turn = 0

    def on_start_day(self, c, s):
        refuse(self.started, "wrong_state")
        self.started, self.turn = True, 0
        for s in self.series.values():
            opening.set_state(s, "pre_open")
            opening.release_held(self, s, "pre_market")

    def trigger(self):
        self.triggered = True
        for s in self.series.values():
            if s.state == "pre_open" and s.triggered is None:
                s.triggered = self.now

    def on_underlying_open(self, c, s):
        refuse(not self.started, "wrong_state")
        self.percent = c.get("percent", 100)
        if self.kind != "index" or self.percent == 100:
            self.trigger()

    def on_engage_opening(self, c, s):
        refuse(not self.started or self.kind != "index", "wrong_state")
        refuse(self.percent < 50, "index_not_ready")
        self.trigger()

    def on_start_rotation(self, c, s):
        refuse(s.state != "pre_open", "wrong_state")
        opening.set_state(s, "rotation")

    def on_manual_open(self, c, s):
        opening.open_by_hand(self, s, cents(c.get("price")), c.get("no_trade"))

    def on_halt(self, c, s):
        running = [s for s in self.chosen(s) if s.state not in ("closed", "halted")]
        refuse(not running, "wrong_state")
        for s in running:
            opening.set_state(s, "halted")
            s.remove_quotes()

    def on_reopen(self, c, s):
        halted = [s for s in self.chosen(s) if s.state == "halted"]
        refuse(not halted, "wrong_state")
        for s in halted:
            s.state, s.triggered = "pre_open", self.now

    def on_end_day(self, c, s):
        refuse(not self.started, "wrong_state")
        self.started = self.triggered = False
        self.percent, self.resting_until, self.recent, self.used_ids = 0, None, [], set()
        for s in self.series.values():
            opening.set_state(s, "closed")
            s.remove_quotes()
            self.cancel(s, lambda e: e.tif != "gtc")
            s.close, s.away = s.last or s.close, {BUY: None, SELL: None}

    def on_away(self, c, s):
        s.away = {BUY: cents(c.get("bid")), SELL: cents(c.get("ask"))}

    def on_quote(self, c, s):
        who, bid, ask = c["participant"], cents(c.get("bid")), cents(c.get("ask"))
        sides = [Entry(who, BUY, bid, c.get("bid_size")), Entry(who, SELL, ask, c.get("ask_size"))]
        sides = [e for e in sides if e.price]
        refuse(not self.started, "closed")
        refuse(who not in self.people, "not_assigned")
        person = self.people[who]
        refuse(person["role"] == "rot" and not person["quoting"], "not_a_quoter")
        refuse(person["role"] != "specialist" and not self.params["streaming"], "not_a_quoter")
        refuse(misplaced(person), "wrong_location")
        refuse(not all(self.valid(e.price) for e in sides), "bad_increment")
        refuse(bid and ask and bid >= ask, "inverted")
        refuse(any(e.size < self.params["min_quote_size"] for e in sides), "below_min_size")
        if who == self.specialist():
            self.reengage()
        s.remove_quotes(who)
        if bid == 0:
            s.zero_bidders.add(who)
        for e in sides:
            e.quoted = self.next_age()
            trading.enter_side(self, s, e)

    def on_cancel_quotes(self, c, s):
        for each in self.chosen(s):
            each.remove_quotes(c["participant"])

    def find(self, c, booked=True):
        places = ((s, e) for s in self.series.values() for e in s.queue + (s.book if booked else []))
        return next(((s, e) for s, e in places if (e.who, e.id) == (c["participant"], c["id"])), None)

    def check_id(self, c):
        refuse((c["participant"], c["id"]) in self.used_ids or self.find(c), "duplicate_id")

    def on_order(self, c, s):
        terms = {"origin": "customer"} | {
            k: c[k] for k in c if k in ("origin", "tif", "aon", "directed_to", "contingency")
        }
        order = Entry(c["participant"], SIDES[c["side"]], cents(c.get("price")), c["size"], c["id"], **terms)
        order.whole_size = order.size
        self.check_id(c)
        refuse(order.origin == "market_maker" and order.who not in self.people, "not_assigned")
        self.used_ids.add((order.who, order.id))
        trading.enter_order(self, s, order)

    def on_cancel(self, c, s):
        refuse(not self.find(c), "unknown_order")
        s, order = self.find(c)
        self.cancel(s, lambda e: e is order)

    def queued(self, c):
        refuse(not self.find(c, booked=False), "unknown_order")
        return self.find(c, booked=False)

    def on_release(self, c, s):
        s, order = self.queued(c)
        s.queue.remove(order)
        trading.enter_order(self, s, order)

    def on_manual_fill(self, c, s):
        crowd.manual_fill(self, *self.queued(c), cents(c["price"]), c["size"])

    def on_sweep(self, c, s):
        refuse(s.state != "open", "wrong_state")
        trading.settle(self, s, by_hand=True)

    def on_outcry(self, c, s):
        self.check_id(c)
        crowd.outcry(self, s, c)
        self.used_ids.add((c["participant"], c["id"]))
