"""What a session checks of each message that it receives. Numbers in comments are the specification's test cases."""

from exchange.fix import tags
from exchange.fix.codec import Message, read_timestamp
from exchange.fix.problems import Problem, Reason
from exchange.fix.validation import validate

MAX_CLOCK_ERROR_SECONDS = 120


def untrusted(message: Message, our_id: str, their_id: str, now: float) -> Problem | None:
    """What ends the session, whatever the message's number. A field that is absent or malformed is only `invalid`."""
    get = message.values.get
    for tag, expected in (tags.SENDER_COMP_ID, their_id), (tags.TARGET_COMP_ID, our_id):
        if (get(tag) or expected) != expected:  # 2k
            return Problem(Reason.COMP_ID, tag)
    sent = read_timestamp(get(tags.SENDING_TIME, ""))
    if sent is None:
        return None
    if abs(int(now) - sent) > MAX_CLOCK_ERROR_SECONDS:  # 2o
        return Problem(Reason.SENDING_TIME, tags.SENDING_TIME)
    if get(tags.POSS_DUP_FLAG) == "Y" and (read_timestamp(get(tags.ORIG_SENDING_TIME, "")) or 0) > sent:  # 2f
        return Problem(Reason.SENDING_TIME, tags.ORIG_SENDING_TIME)
    return None


def invalid(version: str, message: Message) -> Problem | None:
    """What earns a Reject, after which the session goes on."""
    if problem := validate(version, message):
        return problem
    if read_timestamp(message[tags.SENDING_TIME]) is None:  # The 30th of February.
        return Problem(Reason.BAD_FORMAT, tags.SENDING_TIME)
    return undated(message)


def undated(message: Message) -> Problem | None:
    """2g. Many engines leave OrigSendingTime off a gap fill, which was never sent before."""
    if message.get(tags.POSS_DUP_FLAG) != "Y" or message.msg_type == tags.MsgType.SEQUENCE_RESET:
        return None
    return None if tags.ORIG_SENDING_TIME in message else Problem(Reason.MISSING, tags.ORIG_SENDING_TIME)
