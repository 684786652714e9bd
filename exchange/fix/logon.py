"""A connection's first message: whose it is, before there is a session, and whether its terms will do."""

from dataclasses import dataclass, field

from exchange.fix import tags
from exchange.fix.codec import Message, encode, timestamp
from exchange.fix.tags import MsgType

MAX_HEARTBEAT_SECONDS = 3_600


@dataclass(frozen=True, slots=True)
class Logon:
    version: str
    sender: str
    target: str
    password: str = field(repr=False)
    reset: bool


def read_logon(message: Message) -> Logon | None:
    """None if it is not a Logon in a version of ours, from someone to someone. Then close without a word."""
    version = message[tags.BEGIN_STRING]
    sender, target = message.get(tags.SENDER_COMP_ID), message.get(tags.TARGET_COMP_ID)
    if message.msg_type != MsgType.LOGON or version not in tags.VERSIONS or not sender or not target:
        return None
    password = message.get(tags.PASSWORD) or message.get(tags.RAW_DATA) or ""
    return Logon(version, sender, target, password, message.get(tags.RESET_SEQ_NUM_FLAG) == "Y")


def next_expected(message: Message) -> int | None:
    """A well-formed Logon's NextExpectedMsgSeqNum, which only 4.4 has. After a reset there is nothing to resend."""
    if tags.NEXT_EXPECTED_MSG_SEQ_NUM not in message:
        return None
    return 1 if message.get(tags.RESET_SEQ_NUM_FLAG) == "Y" else max(int(message[tags.NEXT_EXPECTED_MSG_SEQ_NUM]), 1)


def refusal(message: Message, text: str, now: float) -> bytes:
    """A Logout for a Logon that `read_logon` read but that opens no session. It uses none of a session's numbers."""
    fields = [
        (tags.MSG_SEQ_NUM, "1"),
        (tags.SENDER_COMP_ID, message[tags.TARGET_COMP_ID]),
        (tags.SENDING_TIME, timestamp(now)),
        (tags.TARGET_COMP_ID, message[tags.SENDER_COMP_ID]),
        (tags.TEXT, text),
    ]
    return encode(message[tags.BEGIN_STRING], MsgType.LOGOUT, fields)


def objection(message: Message) -> str | None:
    """Why the terms of a well-formed Logon will not do."""
    if message[tags.ENCRYPT_METHOD] != "0":
        return "EncryptMethod must be 0. Use TLS for privacy."
    if not 0 <= int(message[tags.HEART_BT_INT]) <= MAX_HEARTBEAT_SECONDS:
        return f"HeartBtInt must be from 0 to {MAX_HEARTBEAT_SECONDS} seconds."
    if message.get(tags.RESET_SEQ_NUM_FLAG) == "Y" and int(message[tags.MSG_SEQ_NUM]) != 1:
        return "A Logon with ResetSeqNumFlag must have MsgSeqNum 1."
    return None
