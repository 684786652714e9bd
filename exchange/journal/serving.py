"""A runner's replies to the requests that it takes from its stream."""

import logging
from collections import defaultdict

from msgspec import DecodeError, Raw, msgpack

from exchange.engine.messages import commands, events, reading, wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.errors import Invalid, Refused
from exchange.journal import batches, clearing, clock, guarded, rows, transport
from exchange.journal.ledger import StoredTrade
from exchange.journal.models import Receipt, Trade
from exchange.journal.transport import Reply, Request
from exchange.journal.writer import Writer

logger = logging.getLogger(__name__)

_EXPIRED = ("expired", f"The command waited more than {transport.WANTED_MS // 1000} s, and was not executed.", 503)
_CRASHED = ("expired", "The database crashed while the command waited, and it was not executed.", 503)
_KEY_REUSED = ("key_reused", "This idempotency key was already used for a different request.", 409)
_UNREADABLE = ("internal_error", "The engine could not read this command, and did not execute it.", 503)
_UNANSWERABLE = ("internal_error", "The engine failed on this question, and the failure has been logged.", 503)


def request_in(entry: list[bytes]) -> Request:
    """From an entry's fields and values. One that cannot be read is passed over, or every runner would fail on it."""
    try:
        request = transport.decode_request(entry[entry.index(b"request") + 1])
        if request.kind in ("commands", "questions"):
            transport.decode_bodies(request.body)
    except (ValueError, IndexError, DecodeError):
        logger.exception("A request cannot be read: %.200r", entry)
        return Request("wake")
    return request


def receipts_for(keys: list[bytes]) -> dict[bytes, Receipt]:
    """The first answers to those keys that have been used before."""
    used = keys and rows.run("SELECT key FROM journal_receipt WHERE key = ANY(%b)", keys)
    found = Receipt.objects.filter(key__in=[key for (key,) in used]) if used else ()
    return {bytes(receipt.key): receipt for receipt in found}


def run(writer: Writer, request: Request, receipts: dict[bytes, Receipt], now_ms: int) -> Reply:
    """Applies a command, or a list of them. The reply must not be sent before the commit."""
    if request.key in receipts:
        first = receipts[request.key]
        if first.fingerprint != request.fingerprint:
            return Reply(request.ticket, refusal=_KEY_REUSED)
        return _first_reply(request, first)
    if clock.now_ms() > request.deadline_ms:
        return Reply(request.ticket, refusal=_EXPIRED)
    if request.uptime not in ("", writer.uptime):
        return Reply(request.ticket, refusal=_CRASHED)
    if request.kind == "commands":
        each = [_run_one(writer, request, body, now_ms) for body in transport.decode_bodies(request.body)]
        return Reply(request.ticket, writer.n, Raw(msgpack.encode(each)))
    if request.kind == "guarded":
        return _run_guarded(writer, request, now_ms)
    reply = _run_one(writer, request, request.body, now_ms)
    if request.key and not reply.refusal:
        receipts[request.key] = writer.pending.receipts[request.key] = Receipt(
            key=request.key, fingerprint=request.fingerprint, n=writer.n, at_ms=writer.at_ms, events=bytes(reply.body)
        )
    return reply


def add_trade_ids(ran: list[tuple[Request, Reply]], stored: list[StoredTrade]) -> None:
    """Trades get their ids as they are committed, which is after their commands' replies were made."""
    ids = defaultdict(list)
    for pk, trade in stored:
        ids[trade.n].append(pk)
    for request, reply in ran if stored else ():
        if request.kind == "command":
            reply.trades = ids.get(reply.n, reply.trades)
        elif request.kind == "commands" and not reply.refusal:
            bundled = transport.decode_replies(reply.body)
            for each in bundled:
                each.trades = ids.get(each.n, ())
            reply.body = Raw(msgpack.encode(bundled))


def answer(writer: Writer, request: Request) -> Reply:
    """Answers a question, a list of them or a wake-up call, from state that has all been committed."""
    if request.kind == "wake":
        return Reply(request.ticket, writer.n)
    if clock.now_ms() > request.deadline_ms + transport.WANTED_MS:
        return Reply(request.ticket, refusal=_EXPIRED)
    if request.kind == "questions":
        each = [_answer_one(writer, request, body) for body in transport.decode_bodies(request.body)]
        return Reply(request.ticket, writer.n, Raw(msgpack.encode(each)))
    return _answer_one(writer, request, request.body)


def _first_reply(request: Request, receipt: Receipt) -> Reply:
    """The trades that its command made are looked up with their times, so that an index finds them."""
    body = Raw(bytes(receipt.events))
    happened = wire.unpack_events(body)
    times = {clock.to_datetime(int(event.at)) for event in happened if type(event) is events.Trade}
    made = Trade.objects.filter(root=request.root, at__in=times, n=receipt.n).order_by("pk")
    trades = list(made.select_related("buy_order", "sell_order").defer("event"))
    cleared = {
        (place, side): fields
        for place, trade in enumerate(trades, 1)
        for side, order in (("buy", trade.buy_order), ("sell", trade.sell_order))
        if (fields := clearing.of(order)) != clearing.NONE
    }
    return Reply(request.ticket, receipt.n, body, trades=[trade.pk for trade in trades], cleared=cleared or None)


def _run_one(writer: Writer, request: Request, body: Raw, now_ms: int) -> Reply:
    try:
        command = batches.unpack_command(body) if request.checked else msgpack.decode(body)
    except (DecodeError, Invalid):
        logger.exception("A command cannot be read: %.200r", bytes(body))
        return Reply(request.ticket, refusal=_UNREADABLE)
    dealings = writer.ledger.dealings
    earlier = len(dealings.trades)
    if isinstance(command, commands.Command):
        happened = writer.apply(command, now_ms, body)
    else:
        happened = writer.read_and_apply(request.root, command, now_ms)
    cleared = (dealings.cleared_after(earlier) or None) if dealings.cleared else None
    return Reply(request.ticket, writer.n, Raw(wire.pack(happened)), cleared=cleared)


def _run_guarded(writer: Writer, request: Request, now_ms: int) -> Reply:
    try:
        parts = guarded.read(request.body)
    except (ValueError, DecodeError, Invalid):
        logger.exception("Guarded quotes cannot be read: %.200r", bytes(request.body))
        return Reply(request.ticket, refusal=_UNREADABLE)
    verdicts: dict[str, guarded.Verdict] = {}
    for command, guards in parts:
        verdicts |= guarded.run(writer, command, guards, now_ms)
    return Reply(request.ticket, writer.n, Raw(msgpack.encode(verdicts)))


def _answer_one(writer: Writer, request: Request, body: Raw) -> Reply:
    question: Wire = msgpack.decode(body)
    try:
        return Reply(request.ticket, writer.n, Raw(wire.pack(writer.engine.answer(reading.question(question)))))
    except Refused as error:
        return Reply(request.ticket, refusal=(error.reason, error.message, 400))
    except Exception:
        logger.exception("A question made the engine raise: %.500r", question)
        return Reply(request.ticket, refusal=_UNANSWERABLE)
