"""What a message says, in words. The log also holds invalid messages, so any field may be missing or nonsense."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date

from exchange.console import formats
from exchange.fix import tags
from exchange.fix.codec import Message
from exchange.fix.tags import MsgType

_SIDES = {"1": "buy", "2": "sell"}
_TRADED = {"1": "bought", "2": "sold"}
_RIGHTS = {"0": "Put", "1": "Call", "OP": "Put", "OC": "Call"}
_TIMES_IN_FORCE = {"1": "until cancelled", "3": "immediate or cancel", "4": "fill or kill"}
_STATUSES = {
    "0": "open",
    "1": "partly filled",
    "2": "filled",
    "3": "done for the day",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "A": "pending",
    "C": "expired",
}
#: The exchange begins a refusal's text with a code for programs.
_REASON_CODE = re.compile(r"^[a-z_]+: ")
#: FIX 4.2 says by its ExecTransType what 4.4 says by these ExecTypes.
_EXEC_TYPES_OF_42 = {"1": "H", "2": "G", "3": "I"}


def describe(message: Message) -> str:
    describer = _DESCRIBERS.get(message.msg_type)
    said = describer(message) if describer else "A type of message that the exchange does not take"
    text = _REASON_CODE.sub("", message.get(tags.TEXT) or "")
    return f"{said}: {text}" if text else f"{said}."


def _value(message: Message, tag: int) -> str:
    return message.get(tag) or "?"


def _count(message: Message, tag: int, one: str, many: str) -> str:
    count = sum(each == tag for each, _ in message.fields)
    return f"{count:,} {one if count == 1 else many}"


def _price(message: Message, tag: int) -> str:
    """With two decimals, or more if it has more that matter."""
    if found := re.fullmatch(r"(\d+)(?:\.(\d{0,9}?)0{0,20})?", _value(message, tag)):
        return f"{found[1]}.{found[2] or '':0<2}"
    return _value(message, tag)


def _series(message: Message) -> str:
    symbol = _value(message, tags.SYMBOL)
    with suppress(ValueError):
        return formats.series(symbol.replace(" ", ""))
    month, day = message.get(tags.MATURITY_MONTH_YEAR) or "", message.get(tags.MATURITY_DAY) or ""
    expiry = message.get(tags.MATURITY_DATE) or (month + day.zfill(2) if day else month)
    with suppress(ValueError):
        expiry = formats.day(date.fromisoformat(expiry))
    strike = _price(message, tags.STRIKE_PRICE).rstrip("0").rstrip(".") if tags.STRIKE_PRICE in message else ""
    right = _RIGHTS.get(message.get(tags.PUT_OR_CALL) or _value(message, tags.CFI_CODE)[:2])
    return " ".join(filter(None, [symbol, expiry, strike, right]))


def _terms(message: Message) -> str:
    words = [_SIDES.get(_value(message, tags.SIDE)), message.get(tags.ORDER_QTY), _series(message)]
    if tags.PRICE in message:
        words.append(f"at {_price(message, tags.PRICE)}")
    elif message.get(tags.ORD_TYPE) == "1":
        words.append("at market")
    conditions = [
        f"stop {_price(message, tags.STOP_PX)}" if tags.STOP_PX in message else None,
        _TIMES_IN_FORCE.get(_value(message, tags.TIME_IN_FORCE)),
        "all or none" if "G" in _value(message, tags.EXEC_INST).split() else None,
    ]
    return ", ".join(filter(None, [" ".join(filter(None, words)), *conditions]))


def _execution(message: Message) -> str:
    kind = _EXEC_TYPES_OF_42.get(_value(message, tags.EXEC_TRANS_TYPE)) or message.get(tags.EXEC_TYPE)
    side = _TRADED.get(_value(message, tags.SIDE), "traded")
    trade = f"{side} {_value(message, tags.LAST_QTY)} {_series(message)} at {_price(message, tags.LAST_PX)}"
    progress = f"{_value(message, tags.CUM_QTY)} filled, {_value(message, tags.LEAVES_QTY)} open"
    status = _STATUSES.get(_value(message, tags.ORD_STATUS), "reported")
    match kind:
        case "1" | "2" | "F":
            return f"{trade[0].upper()}{trade[1:]} ({progress})"
        case "H":
            return f"Trade busted in {_series(message)} ({progress})"
        case "G":
            return f"Trade adjusted: {trade}"
        case "I":
            return f"The order is {status} ({progress})"
        case "0":
            return f"Accepted: {_terms(message)}"
        case "5":
            return f"Replaced: {_terms(message)} ({progress})"
        case "8":
            return "Order rejected"
        case "D":
            return f"Restated: {_terms(message)} ({progress})"
    return f"Order {status} ({progress})"


def _logon(message: Message) -> str:
    reset = ", starting both numbers again" if message.get(tags.RESET_SEQ_NUM_FLAG) == "Y" else ""
    return f"Logon with a heartbeat every {_value(message, tags.HEART_BT_INT)} s{reset}"


def _resend(message: Message) -> str:
    last = _value(message, tags.END_SEQ_NO)
    return f"Send again from number {_value(message, tags.BEGIN_SEQ_NO)} {'onwards' if last == '0' else f'to {last}'}"


def _sequence_reset(message: Message) -> str:
    why = "Nothing here needs sending again" if message.get(tags.GAP_FILL_FLAG) == "Y" else "Numbers skipped"
    return f"{why}; the next number is {_value(message, tags.NEW_SEQ_NO)}"


def _reject(message: Message) -> str:
    tag = f" for tag {message[tags.REF_TAG_ID]}" if tags.REF_TAG_ID in message else ""
    return f"Message {_value(message, tags.REF_SEQ_NUM)} rejected{tag}"


def _cancel_reject(message: Message) -> str:
    verb = "replace" if message.get(tags.CXL_REJ_RESPONSE_TO) == "2" else "cancel"
    return f"Could not {verb} {_value(message, tags.ORIG_CL_ORD_ID)}"


def _mass_cancel_report(message: Message) -> str:
    if message.get(tags.MASS_CANCEL_RESPONSE) == "0":
        return "Mass cancel rejected"
    count = message.get(tags.TOTAL_AFFECTED_ORDERS)
    return f"Mass cancel done, for {count} order{'s' * (count != '1')}" if count else "Mass cancel done"


def _quote_acknowledgement(message: Message) -> str:
    quotes = f"Quotes {message.get(tags.QUOTE_ID) or ''}".strip()
    status = _value(message, tags.QUOTE_STATUS)
    outcome = {"0": "accepted", "5": "rejected"}.get(status, "cancelled")
    if tags.QUOTE_ENTRY_REJECT_REASON in message:
        return f"{quotes} {outcome}, with {_count(message, tags.QUOTE_ENTRY_REJECT_REASON, 'entry', 'entries')} refused"
    return f"{quotes} {outcome}"


def _scope(message: Message) -> str:
    if tags.SYMBOL in message and message[tags.SYMBOL] != "[N/A]":
        return f" in {_series(message)}"
    return f" in {message[tags.UNDERLYING_SYMBOL]}" if tags.UNDERLYING_SYMBOL in message else ""


_DESCRIBERS: dict[str, Callable[[Message], str]] = {
    MsgType.HEARTBEAT: lambda m: "Still here, as asked" if tags.TEST_REQ_ID in m else "Still here",
    MsgType.TEST_REQUEST: lambda m: "Asks for a heartbeat",
    MsgType.RESEND_REQUEST: _resend,
    MsgType.REJECT: _reject,
    MsgType.SEQUENCE_RESET: _sequence_reset,
    MsgType.LOGOUT: lambda m: "Logout",
    MsgType.LOGON: _logon,
    MsgType.BUSINESS_MESSAGE_REJECT: _reject,
    MsgType.NEW_ORDER_SINGLE: lambda m: f"New order: {_terms(m)}",
    MsgType.ORDER_CANCEL_REQUEST: lambda m: f"Cancel {_value(m, tags.ORIG_CL_ORD_ID)}",
    MsgType.ORDER_CANCEL_REPLACE_REQUEST: lambda m: f"Replace {_value(m, tags.ORIG_CL_ORD_ID)} with: {_terms(m)}",
    MsgType.ORDER_STATUS_REQUEST: lambda m: f"Asks for the status of {_value(m, tags.CL_ORD_ID)}",
    MsgType.EXECUTION_REPORT: _execution,
    MsgType.ORDER_CANCEL_REJECT: _cancel_reject,
    MsgType.ORDER_MASS_CANCEL_REQUEST: lambda m: f"Cancel all orders{_scope(m)}",
    MsgType.ORDER_MASS_CANCEL_REPORT: _mass_cancel_report,
    MsgType.MASS_QUOTE: lambda m: (
        f"Quotes {_value(m, tags.QUOTE_ID)}, in {_count(m, tags.QUOTE_ENTRY_ID, 'series', 'series')}"
    ),
    MsgType.QUOTE_CANCEL: lambda m: "Cancel all quotes" if m.get(tags.QUOTE_CANCEL_TYPE) == "4" else "Cancel quotes",
    MsgType.MASS_QUOTE_ACKNOWLEDGEMENT: _quote_acknowledgement,
    MsgType.SECURITY_LIST_REQUEST: lambda m: f"Asks for the listed series{_scope(m)}",
    MsgType.SECURITY_DEFINITION_REQUEST: lambda m: f"Asks for the listed series{_scope(m)}",
    MsgType.SECURITY_LIST: lambda m: f"A list of {m.get(tags.NO_RELATED_SYM) or 'no'} series",
    MsgType.SECURITY_DEFINITION: lambda m: f"Listed series{_scope(m)}",
}
