"""One turn of a partition: take requests, apply them, commit, and only then answer and publish."""

import time
from collections import defaultdict

from msgspec import msgpack

from exchange.engine.messages import commands, versions
from exchange.engine.messages.events import rejection_in
from exchange.journal import broadcast, clock, feed, outbox, serving, transport
from exchange.journal.pipe import Pipe
from exchange.journal.status import Meter
from exchange.journal.timers import Timers
from exchange.journal.transport import Reply, Request
from exchange.journal.writer import Committed, Writer

REQUESTS_PER_TURN = 200
#: A turn takes no more requests after this long, so that those before are acknowledged promptly.
TURN_MS = 20
OUTBOX_MS = 250
PAGES_MS = 500
IDLE_COMMIT_MS = 1000
REPLY_KEPT_S = 30
#: For each command and event of a batch, how much longer its commit may take before the runner counts as stuck.
STORING_S = 0.001

Answered = list[tuple[Request, Reply]]


class Runner:
    def __init__(self, number: int, owner: str, meter: Meter | None = None) -> None:
        self.number = number
        self.meter = meter or Meter()
        self.writer = Writer(number, owner, self.meter.step)
        self.position = self.meter.position = self.writer.head.position
        self.trimmed_to = ""
        self.stream = transport.stream_key(number)
        self.pipe = Pipe()
        self.feed = feed.Feed(self.writer.engine, self.writer.n)
        self.next_ms: dict[str, int] = defaultdict(int)
        self.changed_topics: set[str] = set()
        self.timers = Timers(self.writer.engine)
        self.outbox_has_more = False
        self._move_closes()
        self._resume()
        # A pull or a halt that was decided during the outage goes ahead of any request.
        while self._apply_outbox(passing=False):
            self._commit()
            self.meter.step()

    def now_ms(self) -> int:
        return clock.now_ms()

    def turn(self, wait_ms: int = 0) -> bool:
        """Returns whether there was anything to do. After a Redis error the runner is still good; after others not."""
        waiting = self._read(0 if self.outbox_has_more else wait_ms)
        ran, later = self._apply_requests(waiting)
        if self._is_time("outbox", OUTBOX_MS) or (self.outbox_has_more and not self.writer.pending.entries):
            self._apply_outbox()
        self._apply_timers()
        busy = bool(waiting or self.writer.pending.records)
        committed = self._commit()
        serving.add_trade_ids(ran, committed.trades if committed else [])
        self._reply(ran)
        if committed:
            committed.mail.publish(self.pipe)
        for request in later:
            self._reply([(request, serving.answer(self.writer, request))])
        self._publish()
        self._snapshot(self.writer.snapshotter.due())
        self.meter.step()
        return busy

    def close(self) -> None:
        """Leaves a snapshot of every class, so that the next owner has nothing to replay."""
        self._snapshot(list(self.writer.snapshotter.backlogs))

    def _move_closes(self) -> None:
        """A close that was moved during the outage goes ahead of `resume`, its timers and whatever else has waited.

        One that is behind the start or the end of a day keeps its place, since it is about another day. If only some
        of an entry's closes are, the others run both now and in the entry's place.
        """
        now_ms = self.now_ms()
        changing_day: set[str] = set()
        in_place: set[str] = set()
        for entry in outbox.about_days(self.number, clock.to_datetime(now_ms)):
            changing_day |= {sent["class"] for sent in entry.commands if sent["op"] in ("start_day", "end_day")}
            closes = [sent for sent in entry.commands if sent["op"] == "set_close"]
            roots = {sent["class"] for sent in closes}
            if len(closes) == len(entry.commands) and not roots & (changing_day | in_place):
                self.writer.apply_entry(entry, now_ms)
                continue
            in_place |= roots
            for sent in closes:
                if sent["class"] not in changing_day:
                    self.writer.read_and_apply(sent["class"], sent, now_ms)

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
        block = ("BLOCK", wait_ms) if wait_ms else ()
        self.pipe.add("XREAD", "COUNT", REQUESTS_PER_TURN, *block, "STREAMS", self.stream, self.position)
        streams = self.pipe.send()[-1] or ()
        return [(place.decode(), serving.request_in(fields)) for _, new in streams for place, fields in new]

    def _apply_requests(self, waiting: list[tuple[str, Request]]) -> tuple[Answered, list[Request]]:
        """Runs the commands. Returns them with their replies, and the other requests, to answer after the commit."""
        receipts = serving.receipts_for([request.key for _, request in waiting if request.key])
        ran, later = [], []
        stop_at = time.monotonic() + TURN_MS / 1000
        for self.position, request in waiting:
            if request.kind in ("command", "commands", "guarded"):
                ran.append((request, serving.run(self.writer, request, receipts, self.now_ms())))
            elif request.reply_to:
                later.append(request)
            if request.kind == "wake":
                self._apply_outbox()
            if time.monotonic() > stop_at:
                break
        posted_ms = [request.deadline_ms - transport.WANTED_MS for _, request in waiting if request.deadline_ms]
        self.meter.lag_ms = max(0, clock.now_ms() - posted_ms[0]) if posted_ms else 0
        self.meter.position = self.position
        return ran, later

    def _apply_outbox(self, passing: bool = True) -> bool:
        """Returns whether there was anything to apply."""
        now_ms = self.now_ms()
        entries, self.outbox_has_more = outbox.take(
            self.number, clock.to_datetime(now_ms), self.writer.pending.entries, passing=passing
        )
        for entry in entries:
            self.writer.apply_entry(entry, now_ms)
        return bool(entries)

    def _apply_timers(self) -> None:
        now_ms = self.now_ms()
        self.timers.look_at({record.root for record in self.writer.pending.records})
        for root in self.timers.due(now_ms):
            if rejection_in(self.writer.apply(commands.Tick(root), now_ms)):
                self.timers.failed(root, now_ms)

    def _commit(self) -> Committed | None:
        writer, now_ms = self.writer, self.now_ms()
        # An idle commit shows that the engine is up, and tells a runner that has been fenced out.
        idle_too_long = now_ms - writer.head.seen_ms >= IDLE_COMMIT_MS
        if writer.pending.records or writer.pending.entries or writer.board.is_due(now_ms) or idle_too_long:
            started = time.monotonic()
            committed = self._store(now_ms)
            self.meter.add(len(committed.records), time.monotonic() - started)
            self._note(committed)
            return committed
        return None

    def _store(self, now_ms: int, snapshot: list[str] | None = None) -> Committed:
        pending = self.writer.pending
        self.meter.storing_s = STORING_S * (len(pending.records) + len(pending.events) + len(snapshot or ()))
        try:
            return self.writer.commit(self.position, now_ms, snapshot)
        finally:
            self.meter.step()
            self.meter.storing_s = 0

    def _note(self, committed: Committed) -> None:
        roots = {record.root for record in committed.records}
        self.timers.look_at(roots)
        self.feed.note(roots, committed.trades, committed.corrections)
        self.changed_topics |= committed.topics
        self.changed_topics.update(f"class:{root}" for root in roots)

    def _reply(self, answered: Answered) -> None:
        replies = defaultdict(list)
        for request, reply in answered:
            replies[request.reply_to].append(reply)
        for reply_to, some in replies.items():
            self.pipe.add("RPUSH", reply_to, msgpack.encode(some))
            self.pipe.add("EXPIRE", reply_to, REPLY_KEPT_S)
        if self.trimmed_to != self.position:  # Reading removes nothing. Every command up to here has been committed.
            self.pipe.add("XTRIM", self.stream, "MINID", self.position)
        self.pipe.send()
        self.trimmed_to = self.position

    def _publish(self) -> None:
        if self._is_time("update", feed.UPDATE_MS):
            self.feed.update(self.pipe, self.writer.n)
        if self._is_time("beat", feed.BEAT_MS):
            self.feed.beat(self.pipe)
        if self.changed_topics and self._is_time("pages", PAGES_MS):
            topics, self.changed_topics = self.changed_topics, set()
            broadcast.changed(self.pipe, topics)
        self.pipe.send()

    def _snapshot(self, roots: list[str]) -> None:
        if roots:
            self._note(self._store(self.now_ms(), roots))

    def _is_time(self, job: str, every_ms: int) -> bool:
        now_ms = time.monotonic_ns() // 1_000_000
        if now_ms < self.next_ms[job]:
            return False
        self.next_ms[job] = now_ms + every_ms
        return True
