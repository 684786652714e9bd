"""A close's figures in words."""

from exchange.console import formats
from exchange.records.models import Check, Close, ReplayState

TRADES, CORRECTIONS, CONTRACTS = ("trade", "trades"), ("correction", "corrections"), ("contract", "contracts")


def title(close: Close) -> str:
    day = f"{close.day:%A} {formats.day(close.day)}"
    return day if close.sequence == 1 else f"{day}, close {close.sequence}"


def verdict(check: Check) -> str:
    if not check.passed:
        return "failed"
    return "passed" if check.replay_state == ReplayState.PASSED else "replaying"


def duration(ms: int | None) -> str:
    if ms is None:
        return formats.NOTHING
    if ms < 59_950:
        return f"{ms / 1000:.1f}".removesuffix(".0") + " s"
    minutes, seconds = divmod(round(ms / 1000), 60)
    if minutes < 60:
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60} min"


def band(from_ms: int, up_to_ms: int | None) -> str:
    if up_to_ms is None:
        return f"> {duration(from_ms)}"
    unit_ms, unit = (1000, "s") if from_ms < 60_000 else (60_000, "min")
    return f"{from_ms / unit_ms:g}–{up_to_ms / unit_ms:g} {unit}"


def dollars(whole: int) -> str:
    """Short enough for a headline."""
    return f"${whole:,}" if whole < 10**7 else f"${whole / 10**6:,.1f}M"


def spread(hundredths: int | None) -> str:
    return formats.NOTHING if hundredths is None else f"{hundredths / 100:.1f}¢"


def percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0
