"""What the market stores: the journal, and the tables that are written in the same transaction."""

from exchange.journal.models.dealings import (
    EFFECTIVE_TRADES,
    Correction,
    DayStart,
    Mailbox,
    Order,
    Report,
    Trade,
    Trades,
    TradeStatus,
)
from exchange.journal.models.journal import (
    Archive,
    Batch,
    Connection,
    OutboxEntry,
    Partition,
    Placement,
    Receipt,
    Snapshot,
)
from exchange.journal.models.status import ClassStatus, ParticipantStatus, StateCount

__all__ = [
    "EFFECTIVE_TRADES",
    "Archive",
    "Batch",
    "ClassStatus",
    "Connection",
    "Correction",
    "DayStart",
    "Mailbox",
    "Order",
    "OutboxEntry",
    "ParticipantStatus",
    "Partition",
    "Placement",
    "Receipt",
    "Report",
    "Snapshot",
    "StateCount",
    "Trade",
    "TradeStatus",
    "Trades",
]
