"""Sections 3 to 7 of the rules: allocation, the walk, quotes, what follows every command, and openings."""

from itertools import count

from exchange.engine.messages.params import DEFAULTS
from tests.engine.model.book import better, between, formula, in_turn, reaches, sizes_of, spread


def dollars(cents):
    return cents and f"{cents / 100:.2f}"


class Trading:
    def __init__(self):
        self.params, self.series, self.people, self.queue, self.events = dict(DEFAULTS), {}, {}, [], []
        self.ages, self.now = count(1), 0
        self.wheel, self.turn = [], 0
        self.recent, self.resumes_at = [], None

    @property
    def specialist(self):
        return next((who for who, person in self.people.items() if person["role"] == "specialist"), None)

    def directed(self, who):
        return self.people.get(who, {}).get("directed")

    def disengaged(self):
        return self.resumes_at is not None or not self.params["auto_execution"]

    def reengage(self):
        if self.resumes_at is not None:
            self.recent, self.resumes_at = [], None

    def valid(self, price):
        steps = {"standard": (5, 10), "penny": (1, 5), "penny_all": (1, 1)}[self.params["increments"]]
        return price % steps[price >= 300] == 0

    def tell(self, event, **fields):
        self.events.append({"event": event, **fields})

    def among_makers(self, makers, left, whole=None, directed_to=None):
        sizes, weight = sizes_of(makers), self.params["equal_weight"]
        quoting, shares, special = {item.who for item in makers if not item.id}, formula(left, sizes, weight), []
        if whole and self.specialist in quoting:
            if whole <= self.params["small_order_size"]:
                special.append(left)
            if self.params["enhanced_specialist"]:
                special.append(max(shares[self.specialist], left * {2: 60, 3: 40}.get(len(sizes), 30) // 100))
        if directed_to in quoting and self.directed(directed_to):
            holder, pro_rata = directed_to, left * sizes[directed_to] // sum(sizes.values())
            due = max(left * 40 // 100, pro_rata, shares[holder], *special * (holder == self.specialist))
        elif special:
            holder, due = self.specialist, special[0]
        else:
            return spread(shares, makers)
        size = sizes.pop(holder)
        shares = formula(left - min(due, size), sizes, weight)
        return spread(shares | {holder: min(size, left - sum(shares.values()))}, makers)

    def tiers(self, items, quantity, whole=None, directed_to=None):
        fills = in_turn([item for item in items if item.origin == "customer"], quantity)
        makers = [item for item in items if item.origin == "market_maker" and not item.aon]
        fills |= self.among_makers(makers, quantity - sum(fills.values()), whole, directed_to)
        brokers = [item for item in items if item.origin == "broker_dealer" and not item.aon]
        fills |= spread(
            formula(quantity - sum(fills.values()), sizes_of(brokers), self.params["equal_weight"]), brokers
        )
        aons = [item for item in items if item.aon and item.origin != "customer"]
        return fills | in_turn(aons, quantity - sum(fills.values()))

    def execute(self, series, price, fills, wheel=False):
        """`fills` has both sides. Each contract is reported as a trade of its own."""
        parties, on_book = {1: [], -1: []}, [item for item in fills if item in series.book and not item.aon]
        for item, size in fills.items():
            item.size -= size
            names = self.turns(size) if wheel and not self.params["streaming"] and not item.id else [item.who] * size
            parties[item.side] += [{"participant": name, "order": item.id} for name in names]
        series.book = [item for item in series.book if item.size]
        for gone in on_book:
            if not series.shown(gone.side, gone.price):
                for facing in series.shown(-gone.side, gone.price):
                    facing.original_price = None
        for buyer, seller in zip(parties[1], parties[-1], strict=True):
            self.tell("trade", price=dollars(price), size=1, buyer=buyer, seller=seller)
            series.last = price
            series.traded.add(price)

    def turns(self, size):
        members, names = [self.specialist, *self.wheel], []
        while len(names) < size:
            names += [members[self.turn]] * min(self.params["wheel_lot"], size - len(names))
            self.turn = (self.turn + 1) % len(members)
        return names

    def plan_walk(self, series, inbound):
        side, left, steps = inbound.side, inbound.size, []
        resting = [i for i in series.book if i.side == -side and i.price]
        resting = [i for i in resting if not (i.aon and reaches(side, series.best(side), i.price))]
        for price in sorted({item.price for item in resting}, key=lambda price: side * price):
            shown = series.shown(-side, price)
            quoters = [item.who for item in shown if not item.id]
            if not left or (inbound.price and not reaches(side, inbound.price, price)):
                break
            if not between(series.away.get(1), price, series.away.get(-1)):
                if shown:
                    break
                continue
            if inbound.id and shown and not self.params["book_match"] and self.specialist not in quoters:
                break
            here = [item for item in resting if item.price == price and (inbound.id or item.id)]
            directed_to = inbound.directed_to if inbound.origin == "customer" and not steps else None
            if fills := self.tiers(here, left, inbound.whole, directed_to):
                steps.append((price, fills | {inbound: sum(fills.values())}))
                left -= sum(fills.values())
            if quoters and not inbound.id:
                break
        return [] if inbound.aon and left else steps

    def walk(self, series, inbound, by_hand=False):
        if series.crossed() or (self.disengaged() and not by_hand):
            return False
        steps = self.plan_walk(series, inbound)
        for price, fills in steps:
            self.execute(series, price, fills, wheel=True)
            if inbound.id and not self.params["streaming"]:
                self.recent.append((self.now, fills[inbound]))
                if sum(size for at, size in self.recent if self.now - at < 15_000) > self.params["disengagement_size"]:
                    self.resumes_at = self.now + 30_000
                    if not inbound.aon:
                        break
        return bool(steps)

    def rest(self, series, item, reason=None):
        item.age, item.reason = next(self.ages), reason
        if item.tif == "ioc":
            self.tell("cancelled", order=item.id)
        elif reason:
            self.queue.append((series, item))
            self.tell("manual", order=item.id, reason=reason)
        else:
            series.book.append(item)

    def inbound(self, series, order):
        if order.contingency:
            return self.rest(series, order, "contingency")
        if order.price and not self.valid(order.price):
            return self.rest(series, order, "increment")
        if series.state != "open":
            return self.rest(series, order, {"closed": "pre_market", "rotation": "rotation"}.get(series.state))
        self.walk(series, order)
        if not order.size:
            return None
        ours, away = series.best(-order.side), series.away.get(-order.side)
        if order.aon or (order.price and not reaches(order.side, order.price, series.national(-order.side))):
            return self.rest(series, order)
        reasons = {
            "crossed_market": series.crossed(),
            "disengaged": self.disengaged(),
            "not_nbbo": away and not reaches(-order.side, ours, away),
            "booked_order": ours,
            "no_offer" if order.side == 1 else "zero_bid": True,
        }
        return self.rest(series, order, next(reason for reason, applies in reasons.items() if applies))

    def release_all(self, wanted):
        for series, order in [pair for pair in self.queue if wanted(*pair)]:
            self.queue.remove((series, order))
            self.inbound(series, order)

    def enter(self, series, quote):
        if series.state == "open":
            self.walk(series, quote)
            facing = series.best(-quote.side)
            if quote.size and reaches(quote.side, quote.price, facing) and quote.price != facing:
                quote.original_price, quote.price = quote.price, facing
                self.tell("notice", participant=quote.who, kind="repriced")
                for item in series.shown(-quote.side, facing):
                    if not item.id:
                        self.tell("notice", participant=item.who, kind="crossed")
        if quote.size:
            self.rest(series, quote)

    def restore(self, series):
        for quote in series.book:
            if quote.original_price and not series.shown(-quote.side, quote.price):
                series.book.remove(quote)
                quote.price, quote.original_price = quote.original_price, None
                self.tell("notice", participant=quote.who, kind="restored")
                self.enter(series, quote)
                return True
        return False

    def locked_quotes(self, series):
        price = series.best(1)
        sides = [[item for item in series.shown(side, price) if not item.id] for side in (1, -1)]
        return sides if price and price == series.best(-1) and all(sides) else None

    def unlock(self, series, by_hand):
        price = series.best(1)
        if not price or price != series.best(-1) or series.crossed() or (self.disengaged() and not by_hand):
            return False
        for quote in series.book:
            if not quote.id and quote.price == price and any(item.id for item in series.shown(-quote.side, price)):
                return self.walk(series, quote, by_hand)
        sides = self.locked_quotes(series)
        if not (sides and series.lock and series.lock[0] == price and series.lock[1] <= self.now):
            return False
        size = min(sum(item.size for item in quotes) for quotes in sides)
        self.execute(series, price, self.among_makers(sides[0], size, size) | self.among_makers(sides[1], size, size))
        return True

    def backstop(self, series, side):
        exhausted = [
            quote[side]
            for who, quote in series.quotes.items()
            if side in quote and not quote[side].size and quote[side].price in series.traded
            if who == self.specialist or (self.directed(who) and self.people[who]["role"] != "rot")
        ]
        price = better(side, *[quote.price for quote in exhausted])
        if not price or reaches(side, series.best(side), price) or reaches(side, price, series.national(-side)):
            return False
        for quote in exhausted:
            if quote.price == price:
                quote.size, quote.original_price = 1, None
                self.rest(series, quote)
        return True

    def settle_open(self, series, by_hand=False):
        while (
            self.restore(series)
            or self.unlock(series, by_hand)
            or any(self.walk(series, item) for item in series.book if item.aon)
            or (self.params["streaming"] and (self.backstop(series, 1) or self.backstop(series, -1)))
        ):
            pass
        if not self.locked_quotes(series):
            series.lock = None
        elif not series.lock or series.lock[0] != series.best(1):
            series.lock = (series.best(1), self.now + self.params["counting_period_ms"])

    def settle(self):
        for series in self.series.values():
            if series.state == "pre_open" and series.triggered is not None:
                self.try_to_open(series)
        for series in self.series.values():
            if series.state == "open":
                self.settle_open(series)
            series.traded.clear()

    def try_to_open(self, series):
        two_sided = [who for who, quote in series.quotes.items() if len(quote) == 2]
        enough = 1 if self.now - series.triggered >= self.params["quorum_wait_ms"] else 2
        before, series.blocked = series.blocked, None
        if self.specialist not in two_sided and sum(bool(self.directed(who)) for who in two_sided) < enough:
            series.blocked = "no_quote"
        elif self.opens_with_no_trade(series):
            self.open(series)
        elif clean := [c for c in self.candidates(series) if c["clean"]]:
            bids, asks = self.quoted(series, 1), self.quoted(series, -1)
            if between(75 * min(bids), 100 * clean[0]["price"], 125 * max(asks)):
                self.open(series, clean[0])
            else:
                series.blocked = "out_of_range"
        else:
            series.blocked = "imbalance"
            if before != "imbalance" or series.notice_due <= self.now:
                self.announce(series)

    def announce(self, series):
        series.notice_due = self.now + self.params["imbalance_interval_ms"]
        excess = sum(item.side * item.size for item in series.book if not item.price and not item.aon)
        best = next(iter(self.candidates(series)), {"volume": 0})
        price = dollars(best["price"]) if best["volume"] else None
        self.tell("imbalance", side="buy" if excess >= 0 else "sell", price=price, size=best["volume"])

    def quoted(self, series, side):
        return [quote[side].price for quote in series.quotes.values() if side in quote]

    def opens_with_no_trade(self, series):
        items = [item for item in series.book if not item.aon]
        if not any(item.side == 1 for item in items):
            return True
        return all(item.price for item in items) and not reaches(1, series.best(1), series.best(-1))

    def candidates(self, series, only=None):
        """Those that trade the most, best first."""
        items = [item for item in series.book if not item.aon]
        prices = [item.price for item in items if item.price]
        if 0 in self.quoted(series, 1):
            prices.append(next(price for price in count(1) if self.valid(price)))
        ticks = (
            [only] if only else [p for p in range(min(prices, default=1), max(prices, default=0) + 1) if self.valid(p)]
        )
        volumes = {
            price: min(
                sum(i.size for i in items if i.side == side and reaches(side, i.price or price, price))
                for side in (1, -1)
            )
            for price in ticks
        }
        most, protect = max(volumes.values(), default=0), self.params["opening_protects_quotes"] and not only
        found = [self.candidate(series, items, price, most, protect) for price in ticks if volumes[price] == most]
        return sorted(found, key=lambda candidate: candidate["rank"])

    def candidate(self, series, items, price, volume, protect):
        fills, must = {}, []
        for side in (1, -1):
            ahead = [i for i in items if i.side == side and (not i.price or side * i.price > side * price)]
            orders, quotes = [i for i in ahead if i.id], [i for i in ahead if not i.id]
            got = in_turn(orders, volume)
            got |= spread(formula(volume - sum(got.values()), sizes_of(quotes), self.params["equal_weight"]), quotes)
            fills |= got | self.tiers(series.shown(side, price), volume - sum(got.values()))
            must += orders + quotes * protect
        rank = (
            -sum(item.origin == "customer" for item in fills),
            -len({item.who for item in fills if item.origin == "market_maker"}),
            abs(price - (series.prev_close or price)),
            abs(price - (max(self.quoted(series, 1), default=0) + min(self.quoted(series, -1), default=0)) / 2),
            price,
        )
        clean = all(fills.get(item) == item.size for item in must)
        return {"price": price, "volume": volume, "fills": fills, "clean": clean, "rank": rank}

    def open(self, series, candidate=None):
        if candidate:
            self.execute(series, candidate["price"], candidate["fills"])
        for order in [item for item in series.book if not item.price and not item.aon]:
            series.book.remove(order)
            self.rest(series, order, "zero_bid")
        series.state, series.blocked, series.lock = "open", None, None
        crossing = [i for i in series.book if not i.id and reaches(i.side, i.price, series.best(-i.side))]
        series.book = [item for item in series.book if item not in crossing]
        for quote in crossing:
            self.enter(series, quote)
        self.release_all(lambda where, order: where is series and order.reason == "rotation")
