"""The fixed words of the messages: states, origins, roles and so on."""

from typing import Final

CLOSED: Final = "closed"
PRE_OPEN: Final = "pre_open"
ROTATION: Final = "rotation"
OPEN: Final = "open"
HALTED: Final = "halted"
STATES: Final = (CLOSED, PRE_OPEN, ROTATION, OPEN, HALTED)

CUSTOMER: Final = "customer"
BROKER_DEALER: Final = "broker_dealer"
MARKET_MAKER: Final = "market_maker"
ORIGINS: Final = (CUSTOMER, BROKER_DEALER, MARKET_MAKER)

DAY: Final = "day"
GTC: Final = "gtc"
IOC: Final = "ioc"
TIMES_IN_FORCE: Final = (DAY, GTC, IOC)

SPECIALIST: Final = "specialist"
SQT: Final = "sqt"
RSQT: Final = "rsqt"
ROT: Final = "rot"
ROLES: Final = (SPECIALIST, SQT, RSQT, ROT)

CROWD: Final = "crowd"
FLOOR: Final = "floor"
OFF_FLOOR: Final = "off_floor"
LOCATIONS: Final = (CROWD, FLOOR, OFF_FLOOR)

EQUITY: Final = "equity"
INDEX: Final = "index"
KINDS: Final = (EQUITY, "etf", INDEX)
SIDES: Final = ("buy", "sell")
CLOSE: Final = "close"
OPEN_OR_CLOSE: Final = ("open", CLOSE)  # What an order does to its account's position.
STOP: Final = "stop"
CONTINGENCIES: Final = (STOP, "hedge", "synthetic")

SELF_TRADE: Final = "self_trade"  # Why an order was cancelled, or a quote purged.

STANDS: Final = "stands"
ADJUSTED: Final = "adjusted"
BUSTED: Final = "busted"
TRADE_STATUSES: Final = (STANDS, ADJUSTED, BUSTED)

NEVER: Final = 1 << 60
"""A time later, and a rank better, than any real one."""


def side_name(buy: bool) -> str:
    return "buy" if buy else "sell"
