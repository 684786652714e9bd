"""What one close hands to the next, so that none reads more of the journal than its own stretches.

It follows from the journal alone. It is stored as MessagePack in a Zstandard frame, and a new field needs a default.
"""

import zstandard
from msgspec import Struct, msgpack

from exchange.engine.messages.errors import TooNew
from exchange.engine.messages.vocabulary import INDEX
from exchange.journal import batches, placement
from exchange.journal.models import Snapshot

VERSION = 1


class SeriesState(Struct, array_like=True, gc=False):
    """A series that is not closed. Its quote's prices are in cents, and 0 for none."""

    state: str
    since_ms: int = 0  # When its day began.
    has_opened: bool = False
    bid: int = 0
    bid_size: int = 0
    ask: int = 0
    ask_size: int = 0


class LiveOrder(Struct, array_like=True, gc=False):
    """Only an order that says something for clearing is followed."""

    leaves: int
    account: str
    open_close: str
    clearing_firm: str


class ClassState(Struct):
    is_index: bool = False
    under_way: bool = False
    triggered_ms: int | None = None  # When the underlying opened.
    roles: dict[str, str] = {}
    series: dict[str, SeriesState] = {}
    orders: dict[tuple[str, str], LiveOrder] = {}  # By participant and id.


class Carried(Struct):
    version: int = VERSION
    partitions: dict[int, dict[str, ClassState]] = {}
    standings: dict[int, int] = {}  # For each trade that was ever corrected, the price that counts: 0 if it is busted.


def pack(carried: Carried) -> bytes:
    return zstandard.compress(msgpack.encode(carried))


def unpack(payload: bytes | memoryview) -> Carried:
    carried = msgpack.decode(zstandard.decompress(payload), type=Carried)
    if carried.version > VERSION:
        raise TooNew(f"a close stored in format {carried.version}")
    return carried


def from_snapshots(partition: int, n: int) -> dict[str, ClassState]:
    """The best that is known once the journal up to `n` is lost: each class's roles, from its nearest snapshot."""
    classes = {}
    for root in placement.roots_on(partition):
        stored = Snapshot.objects.filter(root=root).order_by("n")
        if snapshot := stored.filter(n__gte=n).first() or stored.last():
            state = batches.unpack_state(snapshot)
            roles = {each["code"]: each["role"] for each in state["participants"] if each["role"]}
            classes[root] = ClassState(state["kind"] == INDEX, state["day_started"], roles=roles)
    return classes
