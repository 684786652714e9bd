"""The engine's reason codes as labels and sentences, with their rules."""

from collections.abc import Mapping

from exchange.engine.messages.answers import OpeningRow
from exchange.engine.messages.prices import Price

#: Why an order is in the manual queue, and the rule that sends it there.
MANUAL_REASONS = {
    "crossed_market": ("The market is crossed", "1080(c)(iv)(A)"),
    "pre_market": ("Received before the day started", "1080(c)(iv)(B)"),
    "rotation": ("Received during a rotation", "1080(c)(iv)(C)"),
    "booked_order": ("It meets a booked order", "1080(c)(iv)(D)"),
    "not_nbbo": ("Another exchange has a better price", "1080(c)(iv)(E)"),
    "increment": ("Its limit is off the increment", "1080(c)(iv)(F)"),
    "zero_bid": ("There is no bid", "1080(c)(iv)(G)"),
    "disengaged": ("Automatic execution is disengaged", "1080(c)(iv)(H)"),
    "no_offer": ("There is no offer", "House rule"),
    "contingency": ("A stop, hedge or synthetic order", "1066"),
}

#: Why a series has not opened, in a word or two. The most pressing come first.
UNOPENED_REASONS = {
    "imbalance": "Imbalance",
    "out_of_range": "Out of range",
    "no_quote": "No quote",
    "rotation": "In rotation",
    "delayed": "Delayed",
    "halted": "Halted",
    "not_triggered": "Underlying not open",
}


def why_queued(reason: str, contingency: str | None) -> tuple[str, str]:
    """A sentence and its rule, for an order in the manual queue."""
    text, rule = MANUAL_REASONS[reason]
    return f"A {contingency} order" if contingency else text, rule


def reason_labels(reasons: Mapping[str, int]) -> list[tuple[str, str, int]]:
    """The code, label and count of each reason that any series has."""
    return [(code, label, reasons[code]) for code, label in UNOPENED_REASONS.items() if code in reasons]


def why_unopened(row: OpeningRow) -> tuple[str, str]:
    """A sentence and its rule, for a row of the engine's `unopened` answer."""
    match row.reason:
        case "not_triggered":
            return "The underlying has not opened.", "1017(b)"
        case "no_quote":
            return "Neither the specialist nor enough 100% participants have a two-sided quote.", "1017(e)(i)"
        case "out_of_range" if row.in_range and row.in_band is False:
            closing = f"its closing quote of {row.closing_bid or Price(0)} to {row.closing_ask}"
            band = f"{row.band_low} to {row.band_high}: {closing}, widened by the underlying's move of {row.move}"
            return f"It would open at {row.price}, outside the band of {band}.", "Advice A-12"
        case "out_of_range":
            return f"It would open at {row.price}, outside {range_text(row)}.", "1017(e)(ii)"
        case "imbalance" if row.imbalance and row.imbalance.size:
            side, size = row.imbalance.side, row.imbalance.size
            return f"Market orders to {side} {size:,} contracts would be left unfilled.", "1017(e)(iii)"
        case "imbalance":
            return "No one price fills every better-priced order and quote.", "1017(e)(iii)"
        case "delayed":
            return "Floor Officials have delayed the opening.", "1047(c)"
        case "rotation":
            return "The specialist is opening it by hand.", "1017(g)(i)"
        case "halted":
            return "Floor Officials have halted it.", "1047(c)"
    return f"It is {row.state}.", ""


def range_text(row: OpeningRow) -> str:
    low, high = row.range_low or Price(0), row.range_high
    return f"{low} to {high}" if high else f"{low} and above"


def sentence(text: str) -> str:
    """One of the engine's messages, with a capital and a full stop."""
    return text[:1].upper() + text[1:].rstrip(".") + "."
