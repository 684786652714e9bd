"""Who may log on, how fast a connection is read, and what is thrown away."""

import asyncio
from datetime import timedelta
from unittest.mock import Mock
from uuid import uuid4

import pytest
from django.utils import timezone

from exchange.accounts import tokens
from exchange.accounts.models import Firm, Participant, Role
from exchange.fix import limits, tags, tasks
from exchange.fix.acceptor import admission, link, server
from exchange.fix.codec import Message
from exchange.fix.models import FixMessage, FixSession
from tests.support import factories


@pytest.fixture
def broker(db):
    firm = Firm.objects.create(code="ABC", name="Abacus Brokers")
    user = factories.user(Role.BROKER, participant=Participant.objects.create(code="AB", firm=firm, kind="broker"))
    user.secret = tokens.issue(user, "FIX")
    return user


def admit(user, sender="AB", *fields):
    logon = Mock(version=tags.FIX44, sender=sender, target="FLOORBOOK", password=user.secret)
    return admission.admit(logon, Message("A", fields))


def test_the_longest_code_owns_a_comp_id(broker):
    Participant.objects.create(code="AB-1", name="Other", firm=broker.participant.firm, kind="broker")
    owners = {"AB": "AB", "AB-2": "AB", "AB.x_y": "AB", "AB2": "AB", "AB-1": "AB-1", "AB-1/2": "AB-1"}
    assert {sender: admission.owner_of(sender).code for sender in owners} == owners
    assert {admission.owner_of(sender) for sender in ("A", "ab", "AB 2", "AB\0", "AB" + "x" * 63, "")} == {None}


@pytest.mark.parametrize("change", [{"roles": []}, {"is_active": False}, {"participant": None}])
def test_access_ends_with_the_role(broker, change):
    admitted = admit(broker)
    assert admission.still_holds(admitted, broker.secret)
    type(broker).objects.filter(pk=broker.pk).update(**change)
    assert not admission.still_holds(admitted, broker.secret)


def test_the_logon_overrides_the_setting_for_cancel_on_disconnect(broker):
    assert (admit(broker).protected, admit(broker, "AB", (8013, "Y")).protected) == (False, True)
    FixSession.objects.update(cancel_on_disconnect=True)
    assert (admit(broker).protected, admit(broker, "AB", (57, "cancel_on_disconnect=N")).protected) == (True, False)
    with pytest.raises(admission.Refused, match="Y or N"):
        admit(broker, "AB", (8013, "maybe"))


def test_a_participant_has_only_so_many_sessions(broker, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STORED_SESSIONS", 2)
    monkeypatch.setattr(limits, "MAX_LIVE_SESSIONS", 1)
    admit(broker, "AB-1"), admit(broker, "AB-2"), admit(broker, "AB-1")
    with pytest.raises(admission.Refused, match="Use one that it has"):
        admit(broker, "AB-3")
    FixSession.objects.filter(sender_comp_id="AB-1").update(holder=uuid4())
    with pytest.raises(admission.Refused, match="logged on"):
        admit(broker, "AB-2")


def test_a_connection_is_read_no_faster_than_its_rate(monkeypatch):
    clock = Mock(monotonic=Mock(return_value=0))
    monkeypatch.setattr(link, "time", clock)
    flooded = link.Link(Mock(), Mock(get_extra_info=lambda _: None))
    flooded.waiting.extend([Message("0")] * 3 * limits.MESSAGES_PER_S)
    assert len(list(iter(flooded.take, None))) == limits.MESSAGES_PER_S
    clock.monotonic.return_value = 0.5
    assert len(list(iter(flooded.take, None))) == limits.MESSAGES_PER_S / 2


def test_a_connection_that_does_not_log_on_is_closed(monkeypatch):
    monkeypatch.setattr(limits, "LOGON_S", 0.01)

    async def say_nothing():
        async with await asyncio.start_server(server.Acceptor(None)._greet, "127.0.0.1") as listening:
            reader, writer = await asyncio.open_connection(*listening.sockets[0].getsockname())
            heard = await asyncio.wait_for(reader.read(), 30)
            writer.close()
            return heard

    assert asyncio.run(say_nothing()) == b""


def test_old_messages_and_unused_sessions_are_pruned(broker):
    used, unused, with_order = (admit(broker, f"AB-{number}").session for number in range(3))
    now = timezone.now()
    for days in (limits.KEPT_DAYS + 1, limits.KEPT_DAYS - 1):
        used.messages.create(epoch=1, sent=True, number=days, at=now - timedelta(days=days), raw=b"")
    with_order.orders.create(key="gtc", state={}, is_open=True, changed_at=now)
    FixSession.objects.filter(pk__in=[unused.pk, with_order.pk]).update(seen_at=now - timedelta(days=91))
    tasks.prune_fix_messages()
    assert [message.number for message in FixMessage.objects.all()] == [limits.KEPT_DAYS - 1]
    assert set(FixSession.objects.all()) == {used, with_order}
