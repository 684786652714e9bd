"""Other order books from PyPI (`pip install floorbook[peers]`), driven by the same one-series flow.

Each is a plain price-time book, given ready-made numbers. Its time includes making its order objects.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from floorbook.bench.flows import Step


class Book(NamedTuple):
    run: Callable[[list[Step]], None]
    resting_contracts: Callable[[], int]  # To show that it ended with the same book as the engine.


def liquibook() -> Book:
    library = import_module("liquibook")
    book, new_order = library.DepthOrderBook(), library.SimpleOrder
    orders: dict[int, Any] = {}  # The C++ book holds bare pointers, so these must stay alive.

    def run(steps: list[Step]) -> None:
        for number, buy, price, size in steps:
            if size:
                order = orders[number] = new_order(buy, price, size)
                book.add(order)
            else:
                book.cancel(orders[number])

    return Book(run, lambda: sum(each.open_qty() for side in (book.bids(), book.asks()) for each in side.values()))


def limit_order_book() -> Book:
    book = import_module("limit_order_book").LimitOrderBook()

    def run(steps: list[Step]) -> None:
        for number, buy, price, size in steps:
            if not size:
                book.cancel(number)
            elif buy:
                book.limit_buy(number, size, price)
            else:
                book.limit_sell(number, size, price)

    return Book(run, book.volume)


def litebook() -> Book:
    library = import_module("litebook")
    book, sides = library.OrderBook(tick_size=1.0), (library.OrderType.Sell, library.OrderType.Buy)
    ids: dict[int, str] = {}

    def run(steps: list[Step]) -> None:
        for number, buy, price, size in steps:
            if size:
                order = book.create_order(sides[buy], price, size)
                ids[number] = order.id
                book.add(order)
            else:
                book.cancel(ids[number])

    return Book(run, lambda: round(sum(order.quantity for order in book.buy_orders + book.sell_orders)))


def lightmatchingengine() -> Book:
    library = import_module("lightmatchingengine.lightmatchingengine")
    book, sides = library.LightMatchingEngine(), (library.Side.SELL, library.Side.BUY)
    orders: dict[int, Any] = {}

    def run(steps: list[Step]) -> None:
        for number, buy, price, size in steps:
            if size:
                orders[number] = book.add_order("X", price, size, sides[buy])[0]
            else:
                book.cancel_order(orders[number].order_id, "X")

    return Book(run, lambda: sum(order.leaves_qty for order in orders.values()))


PEERS: dict[str, Callable[[], Book]] = {
    "liquibook": liquibook,
    "limit-order-book": limit_order_book,
    "litebook": litebook,
    "lightmatchingengine": lightmatchingengine,
}
INCLUDES = {
    "liquibook": "C++; returns no fills to Python",
    "limit-order-book": "C++; returns no fills to Python",
    "litebook": "Rust; returns fills",
    "lightmatchingengine": "Python; returns fills",
}


def installed() -> list[str]:
    return [name for name in PEERS if find_spec(name.replace("-", "_"))]
