"""What a close keeps as JSON: its stretches of the journal, and the figures behind its charts."""

from msgspec import Struct

#: Those among whom the volume is shared. A market maker counts under the role that it held in the class at the time.
SHARES = ("specialist", "sqt", "rsqt", "rot", "customer", "broker_dealer")
#: The upper ends of the bands of time to open. One more band holds the rest.
OPENING_BANDS_MS = (1_000, 5_000, 30_000, 60_000, 120_000, 300_000, 900_000)
MAX_SLOTS = 100
MAX_HALTS_LISTED = 50


class Stretch(Struct, frozen=True):
    """A partition's commands after `after_n`, up to and including `until_n`. Both are ends of batches."""

    partition: int
    after_n: int
    until_n: int
    after_hash: str  # Of the batch that ends there, in hexadecimal.
    until_hash: str


class Resume(Struct, frozen=True):
    """Where the next close's replay of a partition begins."""

    after_n: int = 0  # Every command up to here is in a snapshot of its class.
    lost_n: int = 0  # The last command that could not be read. An older snapshot is of no use.


class Slot(Struct):
    """The whole market for `Figures.slot_minutes`."""

    at_ms: int
    trades: int
    volume: int
    spread_hundredths: int | None  # Of a cent: the mean over two-sided series and time. None if there were none.
    halted_classes: int  # Those in which any series was halted at some time in it.


class OpeningBand(Struct):
    up_to_ms: int | None  # None for the last.
    series: int


class Halt(Struct):
    """From when a class's first series was halted until none was."""

    root: str
    from_ms: int
    until_ms: int
    series: int  # The most at once.


class Figures(Struct):
    slot_minutes: int
    slots: list[Slot]  # With no gaps, from the first activity to the last.
    spread_hundredths: int | None
    openings: list[OpeningBand]
    median_open_ms: int | None
    series_unopened: int
    halts: int
    longest_halts: list[Halt]
    shares: dict[str, int]  # Contracts bought and sold, for each of `SHARES`.
