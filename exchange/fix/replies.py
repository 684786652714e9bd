"""The session layer's rejects, and its answer to a ResendRequest."""

from collections.abc import Iterable, Iterator

from exchange.fix import tags
from exchange.fix.codec import Field, Message, decode, encode, timestamp
from exchange.fix.problems import Problem
from exchange.fix.tags import MsgType

UNSUPPORTED_TYPE = 3  # A BusinessRejectReason.
_LAST_REASON_IN_42 = 11
# Sub and location IDs, and OnBehalfOf with DeliverTo: an answer goes back the way that its message came.
_ROUTES = {50: 57, 142: 143, 115: 128, 116: 129, 144: 145}
_REVERSED = _ROUTES | {back: there for there, back in _ROUTES.items()}
_STAMPED_AGAIN = {tags.MSG_SEQ_NUM, tags.SENDER_COMP_ID, tags.SENDING_TIME, tags.TARGET_COMP_ID}


def _about(message: Message) -> list[Field]:
    route = [(back, value) for tag, back in _REVERSED.items() if (value := message.get(tag))]
    return [*route, (tags.REF_SEQ_NUM, message[tags.MSG_SEQ_NUM])]


def session_reject(version: str, message: Message, problem: Problem) -> list[Field]:
    fields = [*_about(message), (tags.TEXT, problem.reason.text)]
    if problem.tag is not None:
        fields.append((tags.REF_TAG_ID, str(problem.tag)))
    if message.msg_type:
        fields.append((tags.REF_MSG_TYPE, message.msg_type))
    if version != tags.FIX42 or problem.reason.code <= _LAST_REASON_IN_42:
        fields.append((tags.SESSION_REJECT_REASON, str(problem.reason.code)))
    return fields


def business_reject(version: str, message: Message, reason: int, text: str) -> list[Field]:
    fields = [*_about(message), (tags.TEXT, text), (tags.REF_MSG_TYPE, message.msg_type)]
    if name := message.get(tags.CL_ORD_ID) or message.get(tags.QUOTE_ID) or message.get(tags.SECURITY_REQ_ID):
        fields.append((tags.BUSINESS_REJECT_REF_ID, name))
    lacking = version == tags.FIX42 and reason > 5  # There, "not authorized" is "other".
    return [*fields, (tags.BUSINESS_REJECT_REASON, "0" if lacking else str(reason))]


def replay(
    version: str, ids: tuple[str, str], first: int, last: int, stored: Iterable[tuple[int, bytes]], now: float
) -> Iterator[bytes]:
    """Application messages again, as possible duplicates, and one gap fill for each run of anything else."""
    sent = timestamp(now)

    def again(number: int, msg_type: str, first_sent: str, fields: Iterable[Field]) -> bytes:
        header = [
            (tags.MSG_SEQ_NUM, str(number)),
            (tags.POSS_DUP_FLAG, "Y"),
            (tags.SENDER_COMP_ID, ids[0]),
            (tags.SENDING_TIME, sent),
            (tags.TARGET_COMP_ID, ids[1]),
            (tags.ORIG_SENDING_TIME, min(first_sent, sent)),  # Another acceptor's clock may have been ahead of ours.
        ]
        return encode(version, msg_type, [*header, *fields])

    def gap_fill(number: int, up_to: int) -> bytes:
        return again(number, MsgType.SEQUENCE_RESET, sent, [(tags.NEW_SEQ_NO, str(up_to)), (tags.GAP_FILL_FLAG, "Y")])

    owed = first
    for number, data in stored:
        message = decode(data)
        if not owed <= number <= last or message.msg_type in tags.ADMIN_TYPES:
            continue
        if owed < number:
            yield gap_fill(owed, number)
        rest = [field for field in message.fields[3:-1] if field[0] not in _STAMPED_AGAIN]
        yield again(number, message.msg_type, message[tags.SENDING_TIME], rest)
        owed = number + 1
    if owed <= last:
        yield gap_fill(owed, last + 1)
