"""What an ExecutionReport says of a fill, or of a ruling on one, whether an order or a quote traded."""

from typing import NamedTuple

from exchange.engine.messages.base import Wire
from exchange.engine.messages.prices import format_price
from exchange.fix import tags
from exchange.fix.codec import Field
from exchange.fix.queries import Background
from exchange.fix.translation.executions import Kind
from exchange.fix.translation.order import ruled_cents
from exchange.trading import labels


class Execution(NamedTuple):
    kind: Kind
    exec_id: str
    fields: list[Field]


def fill(report: Wire) -> Execution:
    return Execution(Kind.TRADE, _exec_id(report), _last(report["size"], report["price"]))


def ruling(report: Wire, before: Background) -> Execution | None:
    """FIX cannot undo a bust, so a trade that an appeal restores comes as a new one."""
    cents, exec_id = ruled_cents(report), _exec_id(report, report["n"])
    if not (cents or before.was_cents):
        return None
    words = labels.ruling(report["status"], report["adjusted_price"])
    fields = _last(report["size"], format_price(cents or before.was_cents))
    fields.append((tags.TEXT, f"Trade {report['trade']} is {words}, by review {report['review']}."))
    if not before.was_cents:
        return Execution(Kind.TRADE, exec_id, fields)
    fields.append((tags.EXEC_REF_ID, _exec_id(report, before.was_n)))
    return Execution(Kind.TRADE_CORRECTED if cents else Kind.TRADE_BUSTED, exec_id, fields)


def _exec_id(report: Wire, ruling_n: int = 0) -> str:
    """The trade's id in the API and the side, so that every session of the participant gives the same."""
    return f"T{report['trade']}{report['side'][0].upper()}" + (f"-{ruling_n}" if ruling_n else "")


def _last(size: int, price: str) -> list[Field]:
    return [(tags.LAST_QTY, str(size)), (tags.LAST_PX, price)]
