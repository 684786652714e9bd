"""Section 7: whether a series opens, automatically or by hand, and what happens when it does."""

from hashlib import blake2b

from tests.engine.model import auction, risk
from tests.engine.model.book import total
from tests.engine.model.execution import execute
from tests.engine.model.orders import release_held, to_manual
from tests.engine.model.quotes import enter_side
from tests.engine.model.terms import BUY, SELL, cents, dollars, refuse, timestamp


def waiting_in_random_order(market):
    def lot(series):
        return blake2b(f"{market.seed} {series.symbol}".encode(), digest_size=8).digest()

    return sorted((series for series in market.series.values() if series.state == "pre_open"), key=lot)


def has_quorum(market, series):
    bidders = series.zero_bidders | {e.who for e in series.quotes(BUY)}
    two_sided = [e.who for e in series.quotes(SELL) if e.who in bidders]
    waited = series.triggered_ms is not None and market.now_ms >= series.triggered_ms + market.params["quorum_wait_ms"]
    return market.specialist() in two_sided or sum(map(market.directed, two_sided)) >= (1 if waited else 2)


def set_market_sells_aside(market, series):
    if not auction.interest(series, BUY):
        for order in [e for e in auction.interest(series, SELL) if not e.price]:
            series.book.remove(order)
            to_manual(market, series, order, "zero_bid")


def nothing_to_trade(series):
    if not auction.interest(series, BUY):
        return True
    market_orders, offer = [e for e in series.book if not e.price and not e.aon], series.best(SELL)
    return not market_orders and not any(e.reaches(offer) for e in series.displayed(BUY))


def announce_imbalance(market, series):
    buys, sells = (total(e for e in auction.interest(series, side) if not e.price) for side in (BUY, SELL))
    price = auction.anticipated_price(market, series)
    size, side = auction.volume(series, price) if price else 0, "buy" if buys >= sells else "sell"
    market.tell("imbalance", series=series.symbol, side=side, price=dollars(price), size=size)
    series.next_notice_ms = market.now_ms + market.params["imbalance_interval_ms"]


def in_range(market, series, price):
    bids, offers = [e.price for e in series.quotes(BUY)], [e.price for e in series.quotes(SELL)]
    bids += [0] * len(series.zero_bidders)
    too_low = bids and price * 100 < min(bids) * market.params["range_low_percent"]
    too_high = offers and price * 100 > max(offers) * market.params["range_high_percent"]
    return not too_low and not too_high


def in_band(market, series, price):
    bid, offer, move = series.closing[BUY] or 0, series.closing[SELL], market.move
    if move is None or not offer or bid - move <= price <= offer + move:
        return True
    excuses = {
        "an index": market.kind == "index",
        "a reopening": series.opened_today,
        "no band": not market.params["opening_band"],
    }
    excuse = next((excuse for excuse, applies in excuses.items() if applies), None)
    market.note(f"outside the band, but {excuse}" if excuse else "held by the band")
    return bool(excuse)


def open_at(market, series, price):
    """With no price, it opens with no trade."""
    set_market_sells_aside(market, series)
    if price:
        execute(market, series, price, auction.deal_at(market, series, price))
        risk.pull_tripped(market)
    series.enter_state("open")
    market.note("opened")
    touching = [e for e in series.book if not e.id and e.reaches(series.best(-e.side))]
    series.book = [e for e in series.book if e not in touching]
    for side in touching:
        enter_side(market, series, side)
    risk.pull_tripped(market)
    release_held(market, series, "rotation")


def block(market, series, reason):
    if reason != series.blocked:
        market.note(f"blocked as {reason}" if reason else "no longer blocked")
    series.blocked, series.next_notice_ms = reason, None


def try_to_open(market, series):
    if series.delayed:
        block(market, series, "delayed")
    elif series.triggered_ms is None:
        block(market, series, None)
    elif not has_quorum(market, series):
        block(market, series, "no_quote")
    elif nothing_to_trade(series):
        open_at(market, series, None)
    elif not (price := auction.best_clean(market, series)):
        series.blocked = "imbalance"
        if series.next_notice_ms is None or series.next_notice_ms <= market.now_ms:
            announce_imbalance(market, series)
    elif not in_range(market, series, price) or not in_band(market, series, price):
        block(market, series, "out_of_range")
    else:
        open_at(market, series, price)


def on_start_rotation(market, series, command):
    refuse(series.state != "pre_open", "wrong_state")
    series.enter_state("rotation")


def on_manual_open(market, series, command):
    price = cents(command.get("price"))
    refuse(series.state not in ("pre_open", "rotation") or series.delayed, "wrong_state")
    refuse(command.get("round", series.round) != series.round, "stale")
    refuse("valid_until" in command and timestamp(market.now_ms) > command["valid_until"], "stale")
    refuse(command.get("needs_quorum") and not has_quorum(market, series), "no_quote")
    refuse(price and not market.valid(price), "bad_increment")
    refuse(command.get("must_trade") and nothing_to_trade(series), "no_trade")
    if price:
        refuse(not auction.is_clean(market, series, price, quotes_too=False), "imbalance")
    elif not nothing_to_trade(series):
        refuse(command.get("no_trade"), "would_trade")
        price = auction.best_clean(market, series)
        refuse(not price, "imbalance")
    trades = price and auction.volume(series, price)
    refuse(command.get("must_trade") and not trades, "no_trade")
    refuse(command.get("in_range") and trades and not in_range(market, series, price), "out_of_range")
    refuse(trades and trades > command.get("max_size", trades), "too_large")
    open_at(market, series, price if trades else None)
