"""Our refusals as FIX reason codes, and the words for what happens to an order. Text (58) always gives the cause."""

from exchange.console.errors import Refusal
from exchange.fix import tags
from exchange.fix.translation import values
from exchange.trading import labels

_ORDER = {
    "unknown_class": "1",
    "unknown_series": "1",
    "closed": "2",
    "size_limit": "3",
    "price_limit": "3",
    "unknown_order": "5",
    "duplicate_id": "6",
    "key_reused": "6",
    "expired": "8",
}
_CANCEL = {"too_late": "0", "unknown_order": "1"}
# Only the nine that both versions have.
_QUOTE = {
    "unknown_class": "1",
    "unknown_series": "1",
    "closed": "2",
    "engine_unavailable": "2",
    "below_min_size": "3",
    "price_limit": "3",
    "risk_tripped": "3",
    "size_limit": "3",
    "expired": "4",
    "inverted": "7",
    "bad_increment": "8",
    "invalid": "8",
    "unsupported": "8",
}
_NOT_AUTHORISED_TO_QUOTE = "9"

_REMOVED = {
    "delisted": "the series is delisted",
    "end_of_day": "the trading day has ended",
    "halt": "trading is halted",
    "ioc": "it could not trade at once",
    "kill": "the kill switch is on",
    "outage": "the exchange was down for longer than your limit",
    "requested": "the floor asked for it, or you did outside this session",
    "unassigned": "you are no longer assigned in the class",
    "wrong_location": "you may not quote from where you are",
}


def for_order(version: str, refusal: Refusal) -> str:
    """OrdRejReason (103)."""
    if version == tags.FIX44 and refusal.code == "unsupported":
        return "11"
    if version == tags.FIX44 and refusal.code == "invalid" and refusal.field == "size":
        return "13"
    return _ORDER.get(refusal.code, "0")


def for_cancel(version: str, refusal: Refusal) -> str:
    """CxlRejReason (102)."""
    if version == tags.FIX44 and refusal.code in ("duplicate_id", "key_reused"):
        return "6"
    return _CANCEL.get(refusal.code, "2")


def for_quote(refusal: Refusal) -> str:
    """QuoteRejectReason (300) and QuoteEntryRejectReason (368)."""
    if refusal.code == "invalid" and (refusal.field or "").endswith("size"):
        return _QUOTE["size_limit"]
    return _QUOTE.get(refusal.code, _NOT_AUTHORISED_TO_QUOTE)


def text(refusal: Refusal) -> str:
    """The code that the other doors give, and then the sentence."""
    return values.plain(f"{refusal.code}: {refusal}")


def because(reason: str) -> str:
    """Why an order was queued or cancelled, or quotes were pulled: the sentence, and then the engine's word."""
    return f"{_REMOVED.get(reason) or labels.because(reason)} ({reason})"
