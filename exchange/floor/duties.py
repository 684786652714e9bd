"""Who must act for a stuck series to open, and what each must do (Rule 1017)."""

from typing import NamedTuple

from exchange.engine.messages.answers import OpeningRow

#: The reasons that a member can do something about. The others wait for the underlying or the officials.
REASONS = ("imbalance", "out_of_range", "no_quote", "rotation")
QUOTE = "Enter an opening quote"


class Duty(NamedTuple):
    participant: str
    task: str
    rule: str
    is_specialist: bool = False


def of(row: OpeningRow, specialist: str | None, market_was_asked: bool) -> list[Duty]:
    """The specialist first, and then each assigned market maker that owes quotes in the class and has none here."""
    if row.reason not in REASONS or not row.triggered:
        return []
    makers = [] if row.reason == "rotation" else [Duty(c, QUOTE, "1017") for c in row.not_quoting if c != specialist]
    if not specialist:
        return makers
    return [Duty(specialist, *_of_the_specialist(row, specialist, market_was_asked), is_specialist=True), *makers]


def _of_the_specialist(row: OpeningRow, code: str, market_was_asked: bool) -> tuple[str, str]:
    if row.reason == "rotation":
        return "Finish the rotation", "1017(g)(i)"
    if code not in row.quoting:
        return QUOTE, "1017"
    if row.reason == "out_of_range":
        task, otherwise = "Revise the quote", "ask the officials to open it by hand"
    elif row.imbalance and row.imbalance.size:
        verb = "Offer" if row.imbalance.side == "buy" else "Bid for"
        task, otherwise = f"{verb} {row.imbalance.size:,} more", "take it up with the crowd"
    else:
        task, otherwise = "Revise the quote so that one price clears the book", "take it up with the crowd"
    return f"{task}, or {otherwise if market_was_asked else 'ask for a market'}", "1017 Commentary .03(e)"
