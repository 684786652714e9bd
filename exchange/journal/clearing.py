"""What an order says for clearing. The engine holds none of it: the journal's command and the `Order` row do.

A trade's `buy_order` and `sell_order` lead to it, and no replacement changes it. Of members, only the owner sees it.
"""

from typing import NamedTuple, Protocol


class Clearing(NamedTuple):
    open_close: str | None = None
    account: str | None = None
    clearing_firm: str | None = None


class _Order(Protocol):
    open_close: str
    account: str
    clearing_firm: str


FIELDS = Clearing._fields
NONE = Clearing()

#: For those sides of some trades that have any: by the trade's place among them, from 1, and `buy` or `sell`.
BySide = dict[tuple[int, str], Clearing]


def of(order: _Order | None) -> Clearing:
    """A side with no order, such as a quote's, has none."""
    if order is None or not (order.open_close or order.account or order.clearing_firm):
        return NONE
    return Clearing(order.open_close or None, order.account or None, order.clearing_firm or None)
