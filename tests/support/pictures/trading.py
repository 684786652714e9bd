"""Scenes of the traders and the floor."""

import re

from playwright.sync_api import expect

from tests.support.pictures.studio import ask, done, fill
from tests.support.stack import eventually

#: Long enough for a market maker's program to put back a quote that has traded.
REQUOTE_MS = 1000
MORNING_S = 300
SERIES = "from exchange.listings.models import Series"
STAGE = "from floorbook.demo.floor import Stage"


def near_series(demo, strike, right):
    """Of ANVL, in its nearest expiry."""
    listed = f"Series.objects.filter(option_class__root='ANVL', strike={strike}, right={right!r}, listed=True)"
    return ask(demo, SERIES, f"{listed}.earliest('expiry').symbol")


def dollars(cents):
    return f"{cents / 100:.2f}"


def send(demo, symbol, side, size, **terms):
    """A customer's order, from the broker."""
    done(demo.api("broker").post("orders/", json={"series": symbol, "side": side, "size": size, **terms}))


def rest(demo, symbol, side, size):
    """An order some way behind the market, which stays on the book."""
    close_cents = round(int(ask(demo, SERIES, f"Series.objects.get(symbol={symbol!r}).prev_close_cents")), -1)
    send(demo, symbol, side, size, price=dollars(max(10, close_cents - 30) if side == "buy" else close_cents + 50))


def trade(page, demo, symbol, sizes):
    """Customers buy and sell by turns."""
    for turn, size in enumerate(sizes):
        send(demo, symbol, "sell" if turn % 2 else "buy", size)
        page.wait_for_timeout(REQUOTE_MS)


def series(page, demo):
    symbol = near_series(demo, 50, "C")
    rest(demo, symbol, "buy", 20)
    rest(demo, symbol, "sell", 15)
    trade(page, demo, symbol, (10, 5, 25, 8, 12, 20))
    page.goto(f"/market/series/{symbol}/")
    expect(page.locator("main canvas").first).to_be_visible()


def chain(page, demo):
    rest(demo, near_series(demo, 50, "P"), "buy", 10)
    rest(demo, near_series(demo, 55, "C"), "sell", 25)
    page.goto(f"/market/ANVL/?series={near_series(demo, 50, 'C')}")
    expect(page.locator(".smile-plot canvas")).to_be_visible()


def desk(page, demo):
    symbol = near_series(demo, 50, "C")
    trade(page, demo, symbol, (30, 10))
    page.goto(f"/desk/ANVL/?series={symbol}")
    page.get_by_role("button", name="Fills").click()
    expect(page.locator("#blotter-fills tbody tr").first).to_be_visible()
    expect(page.locator(".smile-plot canvas")).to_be_visible()


def why(page, demo):
    def shared_by_four():
        page.goto(ask(demo, "from floorbook.demo import tours", "tours._shared_fill()"))
        return page.get_by_text("4 parties with").count()

    eventually(shared_by_four, 60)


def floor_broker(page, demo):
    symbol = ask(demo, STAGE, "Stage.read().quiet")
    bid_cents, ask_cents = (int(ask(demo, STAGE, f"Stage.read().markets[{symbol!r}][{side}]")) for side in (0, 1))
    page.goto("/floor/tickets/new/GULL/")
    page.locator("main").get_by_label("Series", exact=True).select_option(symbol)
    fill(page, {"First size": "50", "First price": dollars((bid_cents + ask_cents) // 2)})
    fill(page, {"Second size": "50", "Second price": dollars(bid_cents)})
    fill(page, {"BADGER states at the first price": "40", "BADGER states at the second price": "50"})
    fill(page, {"MOLE states at the first price": "40", "MOLE waives at the first price": "10"})
    page.evaluate("document.activeElement.blur()")
    expect(page.locator("#preview")).to_contain_text("ahead of every bid")


def specialist(page, demo):
    """An order off the increment has been cancelled, so that something was handled lately."""
    send(demo, near_series(demo, 45, "C"), "buy", 10, price="0.33")
    queued = "Order.objects.filter(root='ANVL', status='manual').values_list('pk', flat=True).last() or ''"
    order = int(eventually(lambda: ask(demo, "from exchange.journal.models import Order", queued)))
    cancel = {"orders": [order], "reason": "Its price is off the increment."}
    done(demo.api("specialist").post("manual-orders/cancel-many/", json=cancel))
    page.goto("/floor/posts/orders/")
    expect(page.get_by_role("row", name=re.compile("stop", re.IGNORECASE)).first).to_be_visible()


def floor_official(page, demo):
    page.goto("/floor/requests/")
    expect(page.get_by_text("Manual opening").nth(1)).to_be_visible()


def trade_review(page, demo):
    eventually(lambda: demo.api("official1").get("trade-reviews/").json()["results"])
    page.goto(ask(demo, "from floorbook.demo import reviews", "reviews.waiting_review()"))
    expect(page.get_by_text("The market just before the trade")).to_be_visible()


def market_state(page, demo):
    def has_opened():
        page.wait_for_timeout(3000)
        waiting = "ClassStatus.objects.filter(state='waiting').count()"
        return int(ask(demo, "from exchange.journal.models import ClassStatus", waiting)) <= 1

    eventually(has_opened, MORNING_S)
    page.wait_for_timeout(6000)  # The troubles that follow the opening.
    page.goto("/market-state/")
    expect(page.locator("main canvas").first).to_be_visible()
