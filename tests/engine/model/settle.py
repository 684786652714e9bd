"""Section 6: the steps that follow every command and timer. Each says whether it applied."""

from tests.engine.model import risk
from tests.engine.model.allocation import tier_two
from tests.engine.model.book import Entry, total
from tests.engine.model.execution import execute
from tests.engine.model.quotes import enter_side, notify
from tests.engine.model.terms import BUY, SELL, best_of, refuse
from tests.engine.model.walk import walk


def restore(market, series):
    for e in series.book:
        if e.repriced_from and not series.displayed(-e.side, e.price):
            series.book.remove(e)
            e.price, e.repriced_from = e.repriced_from, None
            notify(market, series, e.who, "restored")
            enter_side(market, series, e)
            return True
    return False


def unlock(market, series, by_hand):
    price = series.best(BUY)
    if not price or price != series.best(SELL) or series.crossed() or (market.disengaged() and not by_hand):
        return False
    for e in series.book:
        if not e.id and e.price == price and any(facing.id for facing in series.displayed(-e.side, price)):
            return walk(market, series, e, by_hand)
    bids, offers = series.quotes(BUY, price), series.quotes(SELL, price)
    if not (bids and offers and series.lock_price == price and series.lock_ends_ms <= market.now_ms):
        return False
    size = min(total(bids), total(offers))
    execute(market, series, price, tier_two(market, size, bids, size) + tier_two(market, size, offers, size))
    return True


def fill_an_aon(market, series):
    return any(walk(market, series, e) for e in series.book if e.aon)


def backstop(market, series, side):
    def obliged(who):
        return who == market.specialist() or (market.directed(who) and market.role(who) in ("sqt", "rsqt"))

    spent = [e for e in series.exhausted if e.side == side and e.price in series.traded_at and obliged(e.who)]
    if not spent or not market.params["streaming"]:
        return False
    price = best_of(side, [e.price for e in spent])
    would_lock = Entry("", side, price, 1).reaches(series.national(-side))
    if would_lock or any(e.reaches(price) for e in series.displayed(side)):
        return False
    for e in sorted(spent, key=lambda e: e.quote_number):
        if e.price == price:
            series.exhausted.remove(e)
            e.size, e.repriced_from = 1, None
            series.book.append(e)
    return True


def settle(market, series, by_hand=False):
    while (
        restore(market, series)
        or unlock(market, series, by_hand)
        or fill_an_aon(market, series)
        or backstop(market, series, BUY)
        or backstop(market, series, SELL)
    ):
        risk.pull_tripped(market)
    offered = {e.price for e in series.quotes(SELL)}
    locked = next((e.price for e in series.quotes(BUY) if e.price in offered), None)
    if locked != series.lock_price:
        series.lock_price = locked
        series.lock_ends_ms = locked and market.now_ms + market.params["counting_period_ms"]


def on_sweep(market, series, command):
    refuse(series.state != "open", "wrong_state")
    settle(market, series, by_hand=True)
