"""FIX sessions on the pages and in the API: who sees them, the log, the downloads, and an operator's actions."""

import configparser
from datetime import timedelta
from xml.etree import ElementTree

import pytest
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import Role
from exchange.console import live
from exchange.fix import tags
from exchange.fix.models import FixSession
from tests.fix import stored
from tests.support import factories
from tests.support.pages import visible_text

API = "/api/v1/fix-sessions/"
ORDER = "55=XYZ270115C00050000|54=1|38=10|40=2|44=1.5"


@pytest.fixture
def broker(db):
    return factories.user(Role.BROKER, participant=factories.participant("PIGEON", "broker"))


@pytest.fixture
def session(broker):
    return stored.session(broker.participant, "-2")


@pytest.fixture
def own(broker):
    return factories.api(broker)


@pytest.fixture
def operator(db):
    return factories.api(factories.user(Role.OPERATOR))


def post(client, path, **fields):
    return client.post(path, fields, format="multipart", follow=True)


def test_with_no_session_the_page_says_how_to_connect(own, settings):
    settings.FIX_ADDRESS = "fix.example:9001"
    page = own.get("/fix-sessions/").text
    for words in ("No FIX engine has logged on yet", "Host fix.example", "Port 9001", "TargetCompID FLOORBOOK"):
        assert words in visible_text(page)
    assert "SenderCompID PIGEON" in visible_text(page)
    assert own.get(f"{API}connection/").json()["port"] == 9001
    settings.FIX_ADDRESS = ""
    assert "Ask its operator" in visible_text(own.get("/fix-sessions/").text)


def test_a_session_shows_how_it_stands_even_when_its_acceptor_has_died(own, session):
    text = visible_text(own.get("/fix-sessions/").text.replace("</td>", " </td>"))
    assert "PIGEON-2 FIX.4.4 Trading Live" in text and "192.0.2.7 12 34 No" in text
    FixSession.objects.update(seen_at=timezone.now() - timedelta(minutes=1))
    (row,) = own.get(f"{API}?state=offline").json()["results"]
    assert (row["live"], row["next_in"], row["next_out"]) == (False, 12, 34)
    assert row["ended_at"] and row["ended_because"] == "Its acceptor stopped answering."
    assert row["ended_because"] in own.get(f"/fix-sessions/{session.pk}/").text
    assert own.get(f"{API}?state=live").json()["count"] == 0


@pytest.mark.parametrize("same_firm", [False, True])
def test_no_other_participant_sees_a_session_by_page_api_export_or_topic(broker, session, operator, same_firm):
    secret = stored.message(session, f"D|11=SECRET|{ORDER}")
    participant = factories.participant("PIGEON2", firm=broker.firm if same_firm else factories.firm())
    user = factories.user(Role.MARKET_MAKER, participant=participant)
    other, its_own = factories.api(user), stored.session(participant)
    one, log = f"/fix-sessions/{session.pk}/", f"{API}{session.pk}/messages/"
    private = [one, f"{one}?export=csv", f"{one}messages/{secret.pk}/", log, f"{log}{secret.pk}/"]
    assert all("SECRET" in operator.get(path).text for path in private)
    through_its_own = [f"{start}{its_own.pk}/messages/{secret.pk}/" for start in ("/fix-sessions/", API)]
    assert {other.get(path).status_code for path in [*private, *through_its_own, f"{API}{session.pk}/"]} == {404}
    for path in ("/fix-sessions/", "/fix-sessions/?export=csv", API):
        assert "PIGEON-2" in operator.get(path).text and "PIGEON-2" not in other.get(path).text
    assert other.post(f"{API}{session.pk}/change/", {"cancel_on_disconnect": True}).status_code == 404
    assert post(other, f"{one}change/", cancel_on_disconnect="on").status_code == 404
    topics = ["fix-sessions", "fix-sessions:", "fix-sessions:PIGEON", "fix-sessions:PIGEON2"]
    assert [topic for topic in topics if live.may_follow(user, topic)] == ["fix-sessions:PIGEON2"]


def test_the_log_is_filtered_and_searched_alike_on_the_page_and_in_the_api(own, session):
    rows = {
        "logon": stored.message(session, "A|108=30"),
        "beat": stored.message(session, "0"),
        "order": stored.message(session, f"D|11=a\\1|{ORDER}"),
        "ack": stored.message(session, f"8|11=a\\1|150=0|39=0|{ORDER}", sent=True),
        "cancel": stored.message(session, "F|11=a\\10|41=a\\1"),
        "late": stored.message(session, "9|11=a\\10|58=Too late", sent=True),
        "refused": stored.message(session, "8|11=b|150=8|39=0", sent=True),  # A duplicate of an open order.
        "quotes": stored.message(session, "b|297=0|368=1", sent=True),
        "noise": stored.message(session, b"\x00\xff"),
    }
    expected = {
        "": "logon order ack cancel late refused quotes noise",
        "kind=all": " ".join(rows),
        "kind=rejects": "late refused quotes noise",
        "kind=session": "logon",
        "kind=orders&direction=in": "order cancel",
        "cl_ord_id=a%5C1": "order ack cancel",
        "q=too+LATE": "late",
        "q=11%3Db": "refused",
        "day=2020-01-01": "",
    }
    for query, names in expected.items():
        wanted = [rows[name].pk for name in reversed(names.split())]
        assert [row["id"] for row in own.get(f"{API}{session.pk}/messages/?{query}").json()["results"]] == wanted
        page = own.get(f"/fix-sessions/{session.pk}/?{query}").text
        assert [row.pk for row in reversed(rows.values()) if f"/messages/{row.pk}/" in page] == wanted
    assert "Reject Could not cancel" in visible_text(own.get(f"/fix-sessions/{session.pk}/").text)
    assert own.get(f"{API}{session.pk}/messages/{rows['beat'].pk}/").json()["name"] == "Heartbeat"


def test_a_message_opens_to_its_fields_by_name_and_its_raw_form(own, session):
    row = stored.message(session, f"D|11=a|{ORDER}|9999=x")
    text = visible_text(own.get(f"/fix-sessions/{session.pk}/messages/{row.pk}/").text)
    for words in ("buy 10 XYZ 15 Jan 2027 50 Call at 1.50", "38 OrderQty 10", "9999 Unknown x", "|35=D|11=a|"):
        assert words in text
    answer = own.get(f"{API}{session.pk}/messages/{row.pk}/").json()
    assert {"tag": 54, "name": "Side", "value": "1", "meaning": "Buy"} in answer["fields"]
    assert answer["raw"].encode() == row.raw


def test_no_password_is_shown_and_a_firms_bytes_stay_text(own, session):
    texts = ["A|108=30|554=hunter2", "A|95=7|96=hunter2", b"\x01554=hunter2\x01<u>\x00", "<u>|11=<u>|58=<u>\x00\x1b"]
    one, log = f"/fix-sessions/{session.pk}/", f"{API}{session.pk}/messages/"
    ids = [stored.message(session, text).pk for text in texts]
    for path in [one, *(f"{one}messages/{pk}/" for pk in ids)]:
        page = own.get(path).text
        assert "PIGEON-2" in page and not any(bad in page for bad in ("hunter2", "<u>", "\x00", "\x1b"))
    assert "<u>\\x00\\x1b" in visible_text(own.get(one).text)
    for path in [f"{one}?export=csv", log, *(f"{log}{pk}/" for pk in ids)]:
        assert (answer := own.get(path)).status_code == 200 and "hunter2" not in answer.text


def test_a_long_log_of_long_messages_is_paged_in_few_queries(own, session, django_assert_max_num_queries):
    rows = [stored.message(session, f"D|11={'x' * 3000}|58={'y' * 3000}" + "|1=a" * 2000) for _ in range(51)]
    with django_assert_max_num_queries(20):
        page = own.get(f"/fix-sessions/{session.pk}/")
    assert "1–50 of 51" in visible_text(page.text) and len(page.content) < 150_000
    page = own.get(f"/fix-sessions/{session.pk}/messages/{rows[0].pk}/")
    assert "The first 500 of 2,006 fields" in visible_text(page.text) and len(page.content) < 150_000


def test_a_firm_sets_cancel_on_disconnect_but_cannot_disconnect_or_reset(own, session):
    page = post(own, f"/fix-sessions/{session.pk}/change/", cancel_on_disconnect="on")
    assert "on from this session's next logon" in visible_text(page.text)
    assert own.get(f"{API}{session.pk}/").json()["cancel_on_disconnect"] is True
    answer = own.post(f"{API}{session.pk}/change/", {"cancel_on_disconnect": False})
    assert answer.json()["cancel_on_disconnect"] is False
    for verb in ("disconnect", "reset"):
        assert own.post(f"{API}{session.pk}/{verb}/").status_code == 403
        assert post(own, f"/fix-sessions/{session.pk}/{verb}/", reason="Mine").status_code == 403


@pytest.mark.parametrize("verb", ["disconnect", "reset"])
def test_an_operator_sees_the_effect_gives_a_reason_and_the_firm_is_told(operator, broker, verb):
    session = stored.session(broker.participant, protected=True)
    path = f"/fix-sessions/{session.pk}/{verb}/"
    assert "quotes and day orders will be cancelled" in visible_text(operator.get(path).text)
    assert "required" in visible_text(post(operator, path, reason="").text) and not audit.trail(session)
    post(operator, path, reason="It is looping.")
    session.refresh_from_db()
    assert session.asked_to_end if verb == "disconnect" else (session.next_in, session.next_out) == (1, 1)
    assert "It is looping." in audit.trail(session).get().text
    notice = broker.notices.get()
    assert "It is looping." in notice.body and notice.url == f"/fix-sessions/{session.pk}/"


def test_the_api_resets_a_session_and_refuses_to_disconnect_one_that_is_offline(operator, session):
    answer = operator.post(f"{API}{session.pk}/reset/", {"reason": "Asked by phone"}).json()
    assert (answer["live"], answer["next_in"], answer["next_out"]) == (False, 1, 1)
    assert operator.post(f"{API}{session.pk}/disconnect/").json()["error"]["code"] == "not_connected"


@pytest.mark.parametrize("version", tags.VERSIONS)
def test_the_configuration_names_the_exchange_the_firm_and_the_dictionary(own, settings, version):
    settings.FIX_ADDRESS = "0.0.0.0:9001"
    text = own.get(f"{API}configuration/?version={version}").text
    parser = configparser.ConfigParser()
    parser.read_string(text)
    given = parser["SESSION"]
    names = ("BeginString", "SenderCompID", "TargetCompID", "SocketConnectHost", "SocketConnectPort", "StartTime")
    assert [given[name] for name in names] == [version, "PIGEON", "FLOORBOOK", "testserver", "9001", "05:00:00"]
    assert ("FIX::RawData(" if version == tags.FIX42 else "FIX::Password(") in text
    dictionary = own.get(f"{API}dictionary/?version={version}")
    assert f'"{given["DataDictionary"]}"' in dictionary["Content-Disposition"]
    assert ElementTree.fromstring(dictionary.content).get("minor") == version[-1]


def test_a_download_takes_a_further_sessions_name_and_refuses_nonsense(own):
    assert "\nSenderCompID=PIGEON-2\n" in own.get(f"{API}configuration/?sender_comp_id=PIGEON-2").text
    assert own.get(f"{API}configuration/?sender_comp_id=A%0AB=1").json()["error"]["field"] == "sender_comp_id"
    assert own.get(f"{API}dictionary/?version=FIX.5.0").json()["error"]["field"] == "version"
