"""A commit's main statement. One round trip stores the batch and all that trading makes, or nothing."""

from dataclasses import dataclass, field

from exchange.journal import batches, reports, rows
from exchange.journal.ledger import CorrectionRow, Dealings, OrderRow, TradeRow
from exchange.journal.models import Batch, DayStart, Partition, Receipt

#: A frozen worker's open transaction is ended by its successor or, if it has none, by the server after this long.
FROZEN_S = 60


def _listed(names: tuple[str, ...], but: tuple[str, ...] = ()) -> str:
    return ", ".join(f'"{name}"' for name in names if name not in but)


def _order_id(column: str) -> str:
    return f"CASE WHEN {column} < 0 THEN (SELECT orders FROM ids)[-{column}] ELSE {column} END"


_ORDER = _listed(OrderRow.__struct_fields__, but=("id",))
_TRADE = _listed(TradeRow.__struct_fields__, but=("buy_order_id", "sell_order_id"))
_CHANGING = (
    *("price_cents", "stop_cents", "size", "filled", "filled_cents", "busted", "leaves"),
    *("status", "reason", "elected_at", "updated_at"),
)

# `allowed` has no row if the writer has been fenced out, and every other part takes its rows through it.
_ADVANCE = f"""
    WITH allowed AS (
        UPDATE journal_partition
        SET n = %(n)s, hash = %(hash)b, position = %(position)s, replay_after = %(replay_after)s, seen_ms = %(seen_ms)s
        WHERE number = %(number)s AND fence = %(fence)s
        RETURNING set_config('idle_in_transaction_session_timeout', '{FROZEN_S}s', true)
    ), appended AS (
        INSERT INTO journal_batch (version, partition, first_n, last_n, first_at_ms, last_at_ms, roots, payload, hash)
        SELECT version, partition, first_n, last_n, first_at_ms, last_at_ms, roots, %(payload)b, %(hash)b
        FROM allowed, json_populate_recordset(NULL::journal_batch, %(batches)s)
    )
"""
_ONLY_ADVANCE = f"{_ADVANCE} SELECT 1 FROM allowed"
_ADVANCE_AND_STORE = f"""
    {_ADVANCE}, ids AS MATERIALIZED (
        SELECT
            array(SELECT nextval('journal_order_id_seq') FROM generate_series(1, %(new_orders)s::int)) AS orders,
            array(SELECT nextval('journal_trade_id_seq') FROM generate_series(1, %(new_trades)s::int)) AS trades
        FROM allowed
    ), receipts AS (
        INSERT INTO journal_receipt (key, fingerprint, n, at_ms, events)
        SELECT decode(key, 'base64'), decode(fingerprint, 'base64'), n, at_ms, decode(events, 'base64')
        FROM allowed, json_to_recordset(%(receipts)s) AS r(key text, fingerprint text, n int8, at_ms int8, events text)
    ), orders AS (
        INSERT INTO journal_order (id, {_ORDER}) SELECT {_order_id("id")}, {_ORDER}
        FROM allowed, json_populate_recordset(NULL::journal_order, %(orders)s)
        ON CONFLICT (id) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _CHANGING)}
    ), trades AS (
        INSERT INTO journal_trade (id, buy_order_id, sell_order_id, {_TRADE})
        SELECT (SELECT trades FROM ids)[ordinality], {_order_id("buy_order_id")}, {_order_id("sell_order_id")}, {_TRADE}
        FROM allowed, json_populate_recordset(NULL::journal_trade, %(trades)s) WITH ORDINALITY
    ), {reports.DELIVER}
    SELECT to_json(orders), to_json(trades), {reports.LAST_NUMBERS} FROM ids
"""
_CORRECTION = _listed(CorrectionRow.__struct_fields__, but=("series",))
_CORRECT = f"""
    WITH added AS (
        INSERT INTO journal_correction ({_CORRECTION})
        SELECT {_CORRECTION} FROM json_populate_recordset(NULL::journal_correction, %s) RETURNING *
    )
    UPDATE journal_trade SET busted = latest.status = 'busted', adjusted_cents = latest.adjusted_cents
    FROM (SELECT DISTINCT ON (trade_id) * FROM added ORDER BY trade_id, n DESC) latest
    WHERE journal_trade.id = latest.trade_id AND journal_trade.id = ANY(%s::bigint[])
"""


@dataclass(frozen=True)
class Stored:
    """The keys of the new rows, in order, and the last number used on each participant's stream."""

    order_ids: list[int] = field(default_factory=list)
    trade_ids: list[int] = field(default_factory=list)
    last_numbers: dict[str, int] = field(default_factory=dict)


def store(
    head: Partition, batch: Batch | None, receipts: list[Receipt], dealings: Dealings, mail: reports.Mail
) -> Stored | None:
    """Moves the journal's head, too. None if this writer has been fenced out, and then nothing is stored."""
    values = {
        **{name: getattr(head, name) for name in ("number", "fence", "n", "position", "replay_after", "seen_ms")},
        "hash": bytes(head.hash),
        "batches": rows.as_json([batches.header(batch)] if batch else []),
        "payload": batch.payload if batch else b"",
    }
    if not (receipts or dealings.changed or dealings.trades or mail.letters):  # As for quotes that trade with nothing.
        return Stored() if rows.run_with(_ONLY_ADVANCE, values) else None
    names = ("key", "fingerprint", "n", "at_ms", "events")
    values |= {
        "new_orders": len(dealings.entered),
        "new_trades": len(dealings.trades),
        "receipts": rows.as_json([{name: getattr(receipt, name) for name in names} for receipt in receipts]),
        "orders": rows.as_json(list(dealings.changed.values())),
        "trades": rows.as_json(dealings.trades),
        **mail.values(),
    }
    found = rows.run_with(_ADVANCE_AND_STORE, values)
    return Stored(*found[0]) if found else None


def store_rest(dealings: Dealings) -> None:
    """What few commits have. Call it after `store`, in the same transaction."""
    if dealings.corrections:
        rows.run(_CORRECT, rows.as_json(dealings.corrections), [each.trade_id for each in dealings.corrections])
    rows.upsert(DayStart, ("root",), [{"root": root, "n": n} for root, n in dealings.day_starts.items()])
