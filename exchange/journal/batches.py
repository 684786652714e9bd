"""The journal's stored format, version 1.

A batch's payload is a Zstandard frame of a MessagePack list, with one `[at_ms, root, command, events]` per command.
Its hash is SHA-256 over the previous batch's hash, the batch's other columns and the payload.
A snapshot's payload is a Zstandard frame of the engine's snapshot in MessagePack.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import zstandard
from msgspec import Raw, msgpack

from exchange.journal.models import Batch, Snapshot

VERSION = 1
#: The `op` that wraps a command which made the engine raise. It is on record, and a replay passes over it.
FAILED = "failed"

Message = dict[str, Any]
_entries = msgpack.Decoder(list[tuple[int, str, Raw, Raw]])


class UnknownVersion(Exception):
    def __init__(self, stored: Batch | Snapshot) -> None:
        super().__init__(f"{stored} is stored in format {stored.version}, which needs a newer Floorbook.")


@dataclass
class Record:
    """A command and its events, each decoded only when it is asked for."""

    n: int
    at_ms: int
    root: str
    packed_command: Raw
    packed_events: Raw

    @cached_property
    def command(self) -> Message:
        return msgpack.decode(self.packed_command, type=dict)

    @cached_property
    def events(self) -> list[Message]:
        return msgpack.decode(self.packed_events, type=list)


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
        payload=zstandard.compress(msgpack.encode(entries), 1),
    )
    batch.hash = chain_hash(batch, previous_hash)
    return batch


def unpack(batch: Batch) -> list[Record]:
    if batch.version != VERSION:
        raise UnknownVersion(batch)
    entries = _entries.decode(zstandard.decompress(batch.payload))
    return [Record(n, *entry) for n, entry in enumerate(entries, batch.first_n)]


def header(batch: Batch) -> Message:
    names = ("version", "partition", "first_n", "last_n", "first_at_ms", "last_at_ms", "roots")
    return {name: getattr(batch, name) for name in names}


def chain_hash(batch: Batch, previous_hash: bytes) -> bytes:
    return hashlib.sha256(previous_hash + msgpack.encode(list(header(batch).values())) + batch.payload).digest()


def pack_state(state: Message) -> bytes:
    return zstandard.compress(msgpack.encode(state), 1)


def unpack_state(snapshot: Snapshot) -> Message:
    if snapshot.version != VERSION:
        raise UnknownVersion(snapshot)
    return msgpack.decode(zstandard.decompress(snapshot.payload), type=dict)
