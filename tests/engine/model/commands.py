"""The commands of the filed rules, their refusals, and the timers."""

from datetime import datetime

from tests.engine.model.book import Item, Series, formula, in_turn, reaches, sizes_of, spread, with_waivers
from tests.engine.model.trading import Trading, dollars

SIDES = {"buy": 1, "sell": -1}


class No(Exception):
    pass


def cents(text):
    return text and round(float(text) * 100)


def refuse_if(**conditions):
    for reason, applies in conditions.items():
        if applies:
            raise No(reason)


class Model(Trading):
    kind, started, percent, triggered, closes = "equity", False, 0, False, None

    def __init__(self):
        super().__init__()
        self.used = set()

    def apply(self, command, at_ms):
        self.events = []
        if command["op"] != "set_close":
            self.pass_time(at_ms)
        entries = [{**command, "op": "quote", **entry} for entry in command.get("quotes", [])]
        for each in entries or [command]:
            try:
                refuse_if(unknown_series="series" in each and each["op"] != "list_series" and not self.scope(each))
                getattr(self, f"on_{each['op']}")(each, self.series.get(each.get("series")), each.get("participant"))
            except No as refusal:
                self.tell("rejected", reason=str(refusal))
            self.settle()
        return self.events

    def pass_time(self, at_ms):
        self.close_if_due()
        while timers := [due for due in self.timers(at_ms) if self.now < due <= at_ms]:
            self.now = min(timers)
            self.close_if_due()
            if self.resumes_at == self.now:
                self.reengage()
            self.settle()
        self.now = at_ms

    def close_if_due(self):
        if self.closes and self.closes <= self.now:
            self.on_end_day({}, None, None)

    def timers(self, until_ms):
        yield self.closes or 0
        yield self.resumes_at or 0
        for series in self.series.values():
            if series.state == "open" and series.lock:
                yield series.lock[1]
            if series.state == "pre_open" and series.triggered is not None:
                yield series.triggered + self.params["quorum_wait_ms"]
            if series.blocked == "imbalance":
                while series.notice_due < until_ms - 60_000:
                    series.notice_due += self.params["imbalance_interval_ms"]
                yield series.notice_due

    def top(self, symbol):
        series = self.series[symbol]
        row = {"state": series.state, "blocked": series.blocked}
        for name, side in (("bid", 1), ("ask", -1)):
            price = series.best(side) if series.state == "open" else None
            row |= {
                name: dollars(price),
                f"{name}_size": sum(i.size for i in series.shown(side, price)) if price else 0,
            }
        return row

    def scope(self, command):
        return [series for symbol, series in self.series.items() if command.get("series", symbol) == symbol]

    def live(self):
        return self.queue + [(series, item) for series in self.series.values() for item in series.book if item.id]

    def cancel_all(self, wanted):
        for series, order in self.live():
            if wanted(order):
                self.queue.remove((series, order)) if order.reason else series.book.remove(order)
                self.tell("cancelled", order=order.id)

    def pull(self, scope, who=None):
        for series in scope:
            series.quotes = {owner: quote for owner, quote in series.quotes.items() if who not in (None, owner)}
            series.book = [item for item in series.book if item.id or item.who in series.quotes]

    def misplaced(self, who):
        role, off_floor = self.people[who]["role"], self.people[who]["location"] == "off_floor"
        return (role in ("sqt", "rot") and off_floor) or (role == "rsqt" and not off_floor)

    def is_duplicate(self, who, id):
        return (who, id) in self.used or any((order.who, order.id) == (who, id) for _, order in self.live())

    def trigger(self):
        self.triggered = True
        for series in self.series.values():
            series.triggered = series.triggered or self.now

    def on_tick(self, c, series, who):
        pass

    def on_list_class(self, c, series, who):
        self.kind = c["kind"]
        self.params |= c["params"]

    def on_set_params(self, c, series, who):
        self.params |= c["params"]

    def on_list_series(self, c, series, who):
        refuse_if(already_listed=series)
        states = {each.state for each in self.series.values()}
        state = "closed" if not self.started else "halted" if states == {"halted"} else "pre_open"
        triggered = self.now if self.triggered else None
        self.series[c["series"]] = Series(c["series"], cents(c.get("prev_close")), state, triggered=triggered)

    def on_assign(self, c, series, who):
        if who not in self.people and c["role"] == "specialist":
            self.turn = 0
        person = self.people.setdefault(who, {"location": "off_floor" if c["role"] == "rsqt" else "crowd"})
        person |= {"role": c["role"], "directed": c.get("directed"), "quoting": c.get("quoting")}

    def on_unassign(self, c, series, who):
        refuse_if(not_assigned=who not in self.people)
        self.pull(self.series.values(), who)
        self.cancel_all(lambda order: order.who == who and order.origin == "market_maker")
        if who in (self.specialist, *self.wheel):
            self.wheel, self.turn = [member for member in self.wheel if member != who], 0
        del self.people[who]

    def on_locate(self, c, series, who):
        refuse_if(not_assigned=who not in self.people)
        self.people[who]["location"] = c["location"]
        if self.misplaced(who):
            self.pull(self.series.values(), who)

    def on_wheel(self, c, series, who):
        refuse_if(not_assigned=who not in self.people)
        if c["on"] != (who in self.wheel):
            self.wheel, self.turn = [member for member in self.wheel if member != who] + [who] * c["on"], 0

    def on_start_day(self, c, series, who):
        refuse_if(wrong_state=self.started)
        self.started, self.turn = True, 0
        self.on_set_close(c, series, who)
        for series in self.series.values():
            series.state = "pre_open"
        self.release_all(lambda series, order: order.reason == "pre_market")

    def on_set_close(self, c, series, who):
        refuse_if(wrong_state=not self.started)
        self.closes = "closes_at" in c and round(datetime.fromisoformat(c["closes_at"]).timestamp() * 1000)

    def on_underlying_open(self, c, series, who):
        refuse_if(wrong_state=not self.started)
        self.percent = c.get("percent", 100)
        if self.kind != "index" or self.percent == 100:
            self.trigger()

    def on_engage_opening(self, c, series, who):
        refuse_if(wrong_state=not self.started or self.kind != "index", index_not_ready=self.percent < 50)
        self.trigger()

    def on_start_rotation(self, c, series, who):
        refuse_if(wrong_state=series.state != "pre_open")
        series.state, series.blocked = "rotation", None

    def on_manual_open(self, c, series, who):
        price = cents(c.get("price"))
        refuse_if(
            wrong_state=series.state not in ("pre_open", "rotation"), bad_increment=price and not self.valid(price)
        )
        if not price and self.opens_with_no_trade(series):
            return self.open(series)
        clean = [candidate for candidate in self.candidates(series, price) if candidate["clean"]]
        refuse_if(would_trade=c.get("no_trade"), imbalance=not clean)
        return self.open(series, clean[0])

    def on_halt(self, c, series, who):
        changing = [series for series in self.scope(c) if series.state not in ("closed", "halted")]
        refuse_if(wrong_state=not changing)
        self.pull(changing)
        for series in changing:
            series.state, series.blocked = "halted", None

    def on_reopen(self, c, series, who):
        changing = [series for series in self.scope(c) if series.state == "halted"]
        refuse_if(wrong_state=not changing)
        for series in changing:
            series.state, series.triggered = "pre_open", self.now

    def on_end_day(self, c, series, who):
        if c.get("if_started") and not self.started:
            return
        refuse_if(wrong_state=not self.started)
        self.pull(self.series.values())
        self.cancel_all(lambda order: order.tif != "gtc")
        self.started, self.triggered, self.percent, self.used = False, False, 0, set()
        self.recent, self.resumes_at, self.closes = [], None, None
        for series in self.series.values():
            series.state, series.blocked, series.triggered, series.away = "closed", None, None, {}
            series.prev_close = series.last or series.prev_close

    def on_away(self, c, series, who):
        series.away = {1: cents(c.get("bid")), -1: cents(c.get("ask"))}

    def on_quote(self, c, series, who):
        refuse_if(closed=not self.started, not_assigned=who not in self.people)
        person, names = self.people[who], {1: "bid", -1: "ask"}
        quote = {side: Item(who, side, cents(c[n]), c.get(f"{n}_size", 0)) for side, n in names.items() if n in c}
        may_quote = self.params["streaming"] and (person["role"] != "rot" or person["quoting"])
        refuse_if(
            not_a_quoter=who != self.specialist and not may_quote,
            wrong_location=self.misplaced(who),
            bad_increment=not all(self.valid(item.price) for item in quote.values()),
            inverted=len(quote) == 2 and quote[1].price >= quote[-1].price,
            below_min_size=any(item.price and item.size < self.params["min_quote_size"] for item in quote.values()),
        )
        if who == self.specialist:
            self.reengage()
        self.pull([series], who)
        series.quotes[who] = quote
        for item in quote.values():
            self.enter(series, item)

    def on_cancel_quotes(self, c, series, who):
        self.pull(self.scope(c), who)

    def on_order(self, c, series, who):
        refuse_if(
            duplicate_id=self.is_duplicate(who, c["id"]),
            not_assigned=c["origin"] == "market_maker" and who not in self.people,
        )
        self.used.add((who, c["id"]))
        terms = {name: c[name] for name in ("id", "origin", "aon", "tif", "directed_to", "contingency") if name in c}
        self.inbound(series, Item(who, SIDES[c["side"]], cents(c.get("price")), c["size"], whole=c["size"], **terms))

    def find(self, among, who, id):
        found = [(series, order) for series, order in among if (order.who, order.id) == (who, id)]
        refuse_if(unknown_order=not found)
        return found[0]

    def on_cancel(self, c, series, who):
        _, order = self.find(self.live(), who, c["id"])
        self.cancel_all(lambda each: each is order)

    def on_release(self, c, series, who):
        _, order = self.find(self.queue, who, c["id"])
        self.release_all(lambda series, each: each is order)

    def on_sweep(self, c, series, who):
        refuse_if(wrong_state=series.state != "open")
        self.settle_open(series, by_hand=True)

    def leg(self, shown, side, size, crowd):
        fills = in_turn([item for item in shown if item.origin == "customer"], size)
        others = [item for item in shown if item.origin != "customer"]
        others += [
            Item(e["participant"], side, None, e["size"]) for e in crowd if e["participant"] not in sizes_of(others)
        ]
        shares = formula(size - sum(fills.values()), sizes_of(others), 100)
        waivers = {entry["participant"]: entry["waive"] for entry in crowd if "waive" in entry}
        return fills | spread(with_waivers(shares, sizes_of(others), waivers), others)

    def on_manual_fill(self, c, series, who):
        (series, order), price, size = self.find(self.queue, who, c["id"]), cents(c["price"]), c["size"]
        refuse_if(
            wrong_state=series.state != "open",
            not_assigned=not self.specialist,
            bad_increment=not self.valid(price),
            bad_price=not reaches(order.side, order.price or price, price) or not series.protected(price),
            must_yield=any(item.origin == "customer" for item in series.shown(order.side, price)),
            bad_size=size > order.size or (order.aon and size < order.size),
        )
        shown = [i for i in series.shown(-order.side, price) if i.origin == "customer" or i.who != self.specialist]
        crowd = [{"participant": self.specialist, "size": size}]
        self.execute(series, price, self.leg(shown, -order.side, size, crowd) | {order: size})
        self.queue = [pair for pair in self.queue if pair[1].size]

    def on_outcry(self, c, series, who):
        refuse_if(duplicate_id=self.is_duplicate(who, c["id"]), wrong_state=series.state != "open")
        side, prices, sizes = SIDES[c["side"]], [cents(g["price"]) for g in c["legs"]], [g["size"] for g in c["legs"]]
        next_price = next((p for p in range(prices[0] - side, prices[0] - 20 * side, -side) if self.valid(p)), None)
        split = (
            self.kind != "index" and prices[1:] == [next_price] and sum(sizes) >= 100 and sizes[0] >= max(50, *sizes)
        )
        narrow = split and prices == [series.best(-side), series.best(side)]
        crowd = [
            code for code, person in self.people.items() if person["location"] == "crowd" and person["role"] != "rsqt"
        ]
        remote = [
            code for code, person in self.people.items() if person["role"] in ("sqt", "rsqt") and code not in crowd
        ]
        planned = []
        for leg, price in zip(c["legs"], prices, strict=True):
            refuse_if(
                bad_increment=not self.valid(price),
                not_in_crowd=any(entry["participant"] not in crowd for entry in leg["crowd"]),
                trade_through=not series.protected(price),
                must_yield=series.shown(side, price) and not (split and planned),
            )
            shown = [item for item in series.shown(-side, price) if item.id or not (narrow and item.who in remote)]
            fills = self.leg(shown, -side, leg["size"], leg["crowd"])
            refuse_if(not_enough_size=sum(fills.values()) < leg["size"])
            planned.append((price, fills | {Item(who, side, price, leg["size"], c["id"]): leg["size"]}))
        self.used.add((who, c["id"]))
        for price, fills in planned:
            self.execute(series, price, fills)
