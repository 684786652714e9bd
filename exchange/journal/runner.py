"""One turn of a partition: take requests, apply them, commit, and only then answer and publish."""

import logging
import time
from collections import defaultdict
from typing import cast

from msgspec import DecodeError, Raw, msgpack
from redis.client import Pipeline

from exchange.engine.messages import commands, reading, versions, wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.errors import Invalid, Refused
from exchange.engine.messages.events import rejection_in
from exchange.journal import batches, broadcast, clock, feed, outbox, reports, rows, transport
from exchange.journal.models import Receipt, Report
from exchange.journal.status import Meter
from exchange.journal.transport import Reply, Request
from exchange.journal.writer import Committed, Writer

logger = logging.getLogger(__name__)

REQUESTS_PER_TURN = 200
#: A turn takes no more requests after this long, so that those before are acknowledged promptly.
TURN_MS = 20
ENTRIES_PER_TURN = 100
OUTBOX_MS = 250
PAGES_MS = 500
IDLE_COMMIT_MS = 1000
REPLY_KEPT_S = 30
#: For each command and event of a batch, how much longer its commit may take before the runner counts as stuck.
STORING_S = 0.001

_EXPIRED = ("expired", f"The command waited more than {transport.WANTED_MS // 1000} s, and was not executed.", 503)
_KEY_REUSED = ("key_reused", "This idempotency key was already used for a different request.", 409)
_UNREADABLE = ("internal_error", "The engine could not read this command, and did not execute it.", 503)
_UNANSWERABLE = ("internal_error", "The engine failed on this question, and the failure has been logged.", 503)


class Runner:
    def __init__(self, number: int, owner: str, meter: Meter | None = None) -> None:
        self.number = number
        self.meter = meter or Meter()
        self.writer = Writer(number, owner, self.meter.step)
        self.position = self.meter.position = self.writer.head.position
        self.trimmed_to = ""
        self.feed = feed.Feed(self.writer.engine, self.writer.n)
        self.next_ms: dict[str, int] = defaultdict(int)
        self.changed_topics: set[str] = set()
        self._move_closes()
        self._resume()
        while self._apply_outbox():  # A pull or a halt that was decided during the outage goes ahead of any request.
            self._commit()
            self.meter.step()

    def now_ms(self) -> int:
        return clock.now_ms()

    def turn(self, wait_ms: int = 0) -> bool:
        """Returns whether there was anything to do. After a Redis error the runner is still good; after others not."""
        waiting = self._read(wait_ms)
        replies: dict[str, list[Reply]] = defaultdict(list)
        later = self._apply_requests(waiting, replies)
        if self._is_time("outbox", OUTBOX_MS):
            self._apply_outbox()
        self._apply_timers()
        busy = bool(waiting or self.writer.pending.records)
        pipe = transport.connection().pipeline(transaction=False)
        mail = self._commit()
        self._reply(pipe, replies)
        reports.publish(pipe, mail)
        for request in later:
            self._reply(pipe, {request.reply_to: [self._answer(request)]})
        self._publish(pipe)
        self._snapshot(self.writer.snapshotter.due())
        self.meter.step()
        return busy

    def close(self) -> None:
        """Leaves a snapshot of every class, so that the next owner has nothing to replay."""
        self._snapshot(list(self.writer.snapshotter.backlogs))

    def _move_closes(self) -> None:
        """A close that was moved during the outage goes ahead of `resume`, its timers and whatever else has waited.

        One that is behind the start or the end of a day keeps its place, since it is about another day.
        """
        now_ms = self.now_ms()
        about_days = outbox.due(self.number, clock.to_datetime(now_ms)).filter(
            commands__0__op__in=["start_day", "end_day", "set_close"]
        )
        changing_day: set[str] = set()
        for entry in about_days:
            if entry.commands[0]["op"] != "set_close":
                changing_day.add(entry.root)
            elif entry.root not in changing_day:
                self.writer.apply_entry(entry, now_ms)

    def _resume(self) -> None:
        """Tells each class how long the engine was away, so that stale quotes go before anything trades.

        A class that an earlier release left then moves to the latest rules, at a known place in the journal.
        """
        now_ms, writer = self.now_ms(), self.writer
        for root in writer.engine.roots():
            writer.apply(commands.Resume(root, max(1, now_ms - writer.head.seen_ms)), now_ms)
            if writer.engine.rules(root) < versions.LATEST:
                writer.apply(commands.SetRules(root, versions.LATEST), now_ms)

    def _read(self, wait_ms: int) -> list[tuple[str, Request]]:
        streams = transport.connection().xread(
            {transport.stream_key(self.number): self.position}, REQUESTS_PER_TURN, wait_ms or None
        )
        entries = cast("list[tuple[bytes, list[tuple[bytes, dict[bytes, bytes]]]]]", streams)
        return [(place.decode(), _request_in(body)) for _, new in entries for place, body in new]

    def _apply_requests(self, waiting: list[tuple[str, Request]], replies: dict[str, list[Reply]]) -> list[Request]:
        """Runs the commands, and returns the other requests, which are answered after the commit."""
        receipts = _receipts([request.key for _, request in waiting if request.key])
        later = []
        stop_at = time.monotonic() + TURN_MS / 1000
        for self.position, request in waiting:
            if request.kind == "command":
                replies[request.reply_to].append(self._apply_command(request, receipts))
            elif request.kind == "wake":
                self._apply_outbox()
            if request.kind != "command" and request.reply_to:
                later.append(request)
            if time.monotonic() > stop_at:
                break
        posted_ms = [request.deadline_ms - transport.WANTED_MS for _, request in waiting if request.deadline_ms]
        self.meter.lag_ms = max(0, clock.now_ms() - posted_ms[0]) if posted_ms else 0
        self.meter.position = self.position
        return later

    def _apply_command(self, request: Request, receipts: dict[bytes, Receipt]) -> Reply:
        if request.key in receipts:
            first = receipts[request.key]
            if first.fingerprint != request.fingerprint:
                return Reply(request.ticket, refusal=_KEY_REUSED)
            return Reply(request.ticket, first.n, Raw(bytes(first.events)))
        if clock.now_ms() > request.deadline_ms:
            return Reply(request.ticket, refusal=_EXPIRED)
        writer = self.writer
        try:
            command = batches.unpack_command(request.body) if request.checked else msgpack.decode(request.body)
        except (DecodeError, Invalid):
            logger.exception("A command cannot be read: %.200r", bytes(request.body))
            return Reply(request.ticket, refusal=_UNREADABLE)
        if isinstance(command, commands.Command):
            events = wire.pack(writer.apply(command, self.now_ms(), request.body))
        else:
            events = wire.pack(writer.read_and_apply(request.root, command, self.now_ms()))
        if request.key:
            receipts[request.key] = writer.pending.receipts[request.key] = Receipt(
                key=request.key, fingerprint=request.fingerprint, n=writer.n, at_ms=writer.at_ms, events=events
            )
        return Reply(request.ticket, writer.n, Raw(events))

    def _apply_outbox(self) -> bool:
        """Returns whether more entries may be due."""
        now_ms = self.now_ms()
        now = clock.to_datetime(now_ms)
        if not outbox.is_any_due(self.number, now):
            return False
        applied = [entry.pk for entry in self.writer.pending.entries]
        entries = outbox.due(self.number, now).exclude(pk__in=applied)[:ENTRIES_PER_TURN]
        for entry in entries:
            self.writer.apply_entry(entry, now_ms)
        if len(entries) == ENTRIES_PER_TURN:
            self.next_ms["outbox"] = 0
        return len(entries) == ENTRIES_PER_TURN

    def _apply_timers(self) -> None:
        now_ms, engine = self.now_ms(), self.writer.engine
        for root in engine.roots():
            due_ms = engine.next_timer_ms(root)
            # Spaced out, so that a timer that makes the engine raise cannot starve the other classes.
            if due_ms is not None and due_ms <= now_ms and self.next_ms[f"tick {root}"] <= now_ms:
                events = self.writer.apply(commands.Tick(root), now_ms)
                if rejection_in(events):
                    self.next_ms[f"tick {root}"] = now_ms + 5000

    def _commit(self) -> list[Report]:
        writer, now_ms = self.writer, self.now_ms()
        # An idle commit shows that the engine is up, and tells a runner that has been fenced out.
        idle_too_long = now_ms - writer.head.seen_ms >= IDLE_COMMIT_MS
        if writer.pending.records or writer.pending.entries or writer.board.is_due(now_ms) or idle_too_long:
            started = time.monotonic()
            committed = self._store(now_ms)
            self.meter.add(len(committed.records), time.monotonic() - started)
            self._note(committed)
            return committed.reports
        return []

    def _store(self, now_ms: int, snapshot: list[str] | None = None) -> Committed:
        pending = self.writer.pending
        self.meter.storing_s = STORING_S * (len(pending.records) + len(pending.events) + len(snapshot or ()))
        try:
            return self.writer.commit(self.position, now_ms, snapshot)
        finally:
            self.meter.step()
            self.meter.storing_s = 0

    def _note(self, committed: Committed) -> None:
        self.feed.add_trades(committed.trades)
        self.changed_topics |= committed.topics
        if committed.orders or committed.trades:
            self.changed_topics.add("trades")
        self.changed_topics.update(f"class:{record.root}" for record in committed.records)
        self.changed_topics.update(f"orders:{order.participant}" for order in committed.orders)
        self.changed_topics.update(f"orders:{report.participant}" for report in committed.reports)

    def _reply(self, pipe: Pipeline, replies: dict[str, list[Reply]]) -> None:
        for reply_to, some in replies.items():
            pipe.rpush(reply_to, msgpack.encode(some))
            pipe.expire(reply_to, REPLY_KEPT_S)
        if len(pipe):
            pipe.execute()

    def _answer(self, request: Request) -> Reply:
        if request.kind == "wake":
            return Reply(request.ticket, self.writer.n)
        if clock.now_ms() > request.deadline_ms + transport.WANTED_MS:
            return Reply(request.ticket, refusal=_EXPIRED)
        question: Wire = msgpack.decode(request.body)
        try:
            answer = self.writer.engine.answer(reading.question(question))
            return Reply(request.ticket, self.writer.n, Raw(wire.pack(answer)))
        except Refused as error:
            return Reply(request.ticket, refusal=(error.reason, error.message, 400))
        except Exception:
            logger.exception("A question made the engine raise: %.500r", question)
            return Reply(request.ticket, refusal=_UNANSWERABLE)

    def _publish(self, pipe: Pipeline) -> None:
        if self._is_time("update", feed.UPDATE_MS):
            self.feed.update(pipe, self.writer.n)
        if self._is_time("beat", feed.BEAT_MS):
            self.feed.beat(pipe)
        if self.changed_topics and self._is_time("pages", PAGES_MS):
            topics, self.changed_topics = self.changed_topics, set()
            for topic in topics:
                broadcast.changed(pipe, topic)
        if self.trimmed_to != self.position:  # Reading removes nothing. Every command up to here has been committed.
            pipe.xtrim(transport.stream_key(self.number), minid=self.position, approximate=False)
        pipe.execute()
        self.trimmed_to = self.position

    def _snapshot(self, roots: list[str]) -> None:
        if roots:
            self._note(self._store(self.now_ms(), roots))

    def _is_time(self, job: str, every_ms: int) -> bool:
        now_ms = time.monotonic_ns() // 1_000_000
        if now_ms < self.next_ms[job]:
            return False
        self.next_ms[job] = now_ms + every_ms
        return True


def _request_in(entry: dict[bytes, bytes]) -> Request:
    """An entry that cannot be read is passed over. Every runner in turn would otherwise fail on it."""
    try:
        return transport.decode_request(entry[b"request"])
    except (KeyError, DecodeError):
        logger.exception("A request cannot be read: %.200r", entry)
        return Request("wake")


def _receipts(keys: list[bytes]) -> dict[bytes, Receipt]:
    """The first answers to those keys that have been used before."""
    used = keys and rows.run("SELECT key FROM journal_receipt WHERE key = ANY(%s)", keys)
    found = Receipt.objects.filter(key__in=[key for (key,) in used]) if used else ()
    return {bytes(receipt.key): receipt for receipt in found}
