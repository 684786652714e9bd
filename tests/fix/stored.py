"""Sessions and messages as an acceptor leaves them, for the tests of what shows them."""

import uuid
from datetime import timedelta

from django.utils import timezone

from exchange.fix import codec, tags
from exchange.fix.models import FixMessage, FixSession


def session(participant, suffix="", version=tags.FIX44, live=True, **fields):
    logon = {"address": "192.0.2.7", "heartbeat_s": 30, "logged_on_at": timezone.now(), "next_in": 12, "next_out": 34}
    return FixSession.objects.create(
        participant=participant,
        sender_comp_id=participant.code + suffix,
        version=version,
        holder=uuid.uuid4() if live else None,
        seen_at=timezone.now() + timedelta(hours=1),  # No acceptor renews it.
        **logon | fields,
    )


def wire(text, version=tags.FIX44):
    """From a type and fields, such as `D|11=a|55=XYZ`."""
    msg_type, *fields = text.split("|")
    return codec.encode(version, msg_type, [field.split("=", 1) for field in fields])


def message(session, text, sent=False):
    """Bytes are stored as garbled."""
    garbled = isinstance(text, bytes)
    return FixMessage.objects.create(
        session=session,
        epoch=session.epoch,
        sent=sent,
        number=0 if garbled else session.messages.filter(sent=sent).count() + 1,
        msg_type="" if garbled else text.partition("|")[0],
        at=timezone.now(),
        raw=text if garbled else wire(text, session.version),
    )
