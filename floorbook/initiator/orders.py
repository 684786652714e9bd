"""A broker's messages, valid in both versions. A series is its OSI symbol, and a price is text such as "1.05"."""

import time
from typing import NamedTuple

from exchange.fix import codec, tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType

SIDES = {"buy": "1", "sell": "2"}
TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4"}
#: Values of OrdStatus.
NEW, FILLED, CANCELLED, REJECTED = "0", "2", "4", "8"
_AUTOMATED, _MARKET, _LIMIT = "1", "1", "2"


class Terms(NamedTuple):
    series: str
    side: str
    size: int  # The order's total, with whatever has been filled.
    price: str | None = None  # None for a market order.
    tif: str = "day"


def new(cl_ord_id: str, terms: Terms, *more: Field) -> Message:
    return Message(MsgType.NEW_ORDER_SINGLE, [*_naming(cl_ord_id, terms), *_handling(terms), *more])


def replace(cl_ord_id: str, original: str, terms: Terms, *more: Field) -> Message:
    fields = [(tags.ORIG_CL_ORD_ID, original), *_naming(cl_ord_id, terms), *_handling(terms), *more]
    return Message(MsgType.ORDER_CANCEL_REPLACE_REQUEST, fields)


def cancel(cl_ord_id: str, original: str, terms: Terms) -> Message:
    return Message(MsgType.ORDER_CANCEL_REQUEST, [(tags.ORIG_CL_ORD_ID, original), *_naming(cl_ord_id, terms)])


def _naming(cl_ord_id: str, terms: Terms) -> list[Field]:
    return [
        (tags.CL_ORD_ID, cl_ord_id),
        (tags.SYMBOL, terms.series),
        (tags.SIDE, SIDES[terms.side]),
        (tags.TRANSACT_TIME, codec.timestamp(time.time())),
        (tags.ORDER_QTY, str(terms.size)),
    ]


def _handling(terms: Terms) -> list[Field]:
    kind = [(tags.ORD_TYPE, _LIMIT), (tags.PRICE, terms.price)] if terms.price else [(tags.ORD_TYPE, _MARKET)]
    return [(tags.HANDL_INST, _AUTOMATED), *kind, (tags.TIME_IN_FORCE, TIMES_IN_FORCE[terms.tif])]
