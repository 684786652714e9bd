"""The journal's stored format.

A batch's payload is a Zstandard frame of MessagePack. Its hash is SHA-256 over the previous batch's hash, the batch's
other columns and the payload. An entry is `[at_ms, root, command, events]`, in wire form.

- Version 2 is `[rules, entries]`. `rules` is the latest version of the rules that the writer knew. Each command has
  been checked, so it is loaded without checking it again.
- Version 1 is only the entries. Each command is as it was sent, and all ran under the first version of the rules.

A snapshot's payload is a Zstandard frame of the engine's snapshot in MessagePack, which has a version of its own.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import zstandard
from msgspec import Raw, msgpack
from msgspec.structs import replace

from exchange.engine.messages import commands, reading, versions, wire
from exchange.engine.messages.base import Wire, one_of_all
from exchange.engine.messages.commands import ClassCommand, Command, ListClass
from exchange.engine.messages.errors import Invalid, TooNew
from exchange.engine.messages.events import Event
from exchange.journal.models import Batch, Snapshot

VERSION = 2
SNAPSHOT_VERSION = 1


class Failed(ClassCommand):
    """A command that was malformed or made the engine raise. It changed nothing, and a replay passes over it."""

    command: Any


_Entries = list[tuple[int, str, Raw, Raw]]
_unpack_version_1 = msgpack.Decoder(_Entries).decode
_unpack_version_2 = msgpack.Decoder(tuple[int, _Entries]).decode
unpack_command: Callable[[Raw], Command] = wire.unpacker(one_of_all([*commands.ALL, Failed]))


@dataclass
class Record:
    """A command and its events, each decoded only when it is asked for."""

    n: int
    at_ms: int
    root: str
    packed_command: Raw
    packed_events: Raw
    version: int = VERSION

    @cached_property
    def command(self) -> Command:
        return self._version_1_command() if self.version == 1 else unpack_command(self.packed_command)

    @cached_property
    def events(self) -> list[Event]:
        return wire.unpack_events(self.packed_events)

    def _version_1_command(self) -> Command:
        sent = msgpack.decode(self.packed_command)
        if sent.get("op") == "failed":
            return Failed(self.root, sent["command"])
        try:
            command = reading.command_of_version_1(sent)
        except Invalid:
            return Failed(self.root, sent)
        return replace(command, rules=versions.FIRST) if isinstance(command, ListClass) else command


def pack(partition: int, records: list[Record], previous_hash: bytes) -> Batch:
    entries = [(record.at_ms, record.root, record.packed_command, record.packed_events) for record in records]
    batch = Batch(
        partition=partition,
        first_n=records[0].n,
        last_n=records[-1].n,
        first_at_ms=records[0].at_ms,
        last_at_ms=records[-1].at_ms,
        roots=sorted({record.root for record in records}),
        version=VERSION,
        payload=zstandard.compress(msgpack.encode((versions.LATEST, entries)), 1),
    )
    batch.hash = chain_hash(batch, previous_hash)
    return batch


def unpack(batch: Batch) -> list[Record]:
    if batch.version > VERSION:
        raise TooNew(f"a journal stored in format {batch.version}")
    payload = zstandard.decompress(batch.payload)
    rules, entries = (versions.FIRST, _unpack_version_1(payload)) if batch.version == 1 else _unpack_version_2(payload)
    if rules > versions.LATEST:
        raise TooNew(f"a journal written under version {rules} of the rules")
    return [Record(n, *entry, batch.version) for n, entry in enumerate(entries, batch.first_n)]


def header(batch: Batch) -> Wire:
    names = ("version", "partition", "first_n", "last_n", "first_at_ms", "last_at_ms", "roots")
    return {name: getattr(batch, name) for name in names}


def chain_hash(batch: Batch, previous_hash: bytes) -> bytes:
    return hashlib.sha256(previous_hash + msgpack.encode(list(header(batch).values())) + batch.payload).digest()


def pack_state(state: Wire) -> bytes:
    return zstandard.compress(msgpack.encode(state), 1)


def unpack_state(snapshot: Snapshot) -> Wire:
    if snapshot.version != SNAPSHOT_VERSION:
        raise TooNew(f"a snapshot stored in format {snapshot.version}")
    return msgpack.decode(zstandard.decompress(snapshot.payload), type=dict)
