import pytest

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.trading.entry import command_for
from tests.support import factories
from tests.trading.conftest import order

ORDER = {"op": "order", "id": "a", **order()}


def trader(kind, **fields):
    role = "broker" if kind == "broker" else "market_maker"
    return factories.user(role, participant=factories.participant("ME", kind, **fields))


def refusal(user, message):
    with pytest.raises(Refusal) as caught:
        command_for(user, message)
    return caught.value.code, caught.value.field


@pytest.mark.parametrize(
    ("kind", "fields", "origin"),
    [
        ("broker", {}, "customer"),
        ("broker", {"handles_customers": False}, "broker_dealer"),
        ("sqt", {}, "market_maker"),
    ],
)
def test_a_command_gets_its_senders_name_and_origin_without_a_query(
    db, django_assert_num_queries, kind, fields, origin
):
    user = User.objects.select_related("participant").get(pk=trader(kind, **fields).pk)
    with django_assert_num_queries(0):
        assert command_for(user, ORDER).sent == {**ORDER, "participant": "ME", "origin": origin}


def test_what_a_client_may_not_say(db):
    user = trader("rsqt")
    assert refusal(user, {**ORDER, "participant": "YOU"}) == ("not_yourself", "participant")
    assert refusal(user, {**ORDER, "origin": "customer"}) == ("origin_not_allowed", "origin")
    assert refusal(user, {**ORDER, "origin": ["customer"]}) == ("invalid", "origin")
    assert refusal(user, {**ORDER, "at": "2030-01-01T00:00:00Z"}) == ("invalid", "at")
    assert refusal(user, {"op": "cancel_quotes", "class": "XYZ", "reason": "risk"}) == ("invalid", "reason")
    for op in ("assign", "halt", "kill", "set_risk", "manual_fill", None, {}):
        assert refusal(user, {"op": op, "class": "XYZ"}) == ("invalid", "op")
    assert refusal(user, [ORDER]) == ("invalid", None)


def test_only_a_participants_trader_enters_anything(db):
    assert refusal(factories.user("operator"), ORDER)[0] == "not_a_participant"
    assert (
        refusal(factories.user("applicant", participant=factories.participant("NEW")), ORDER)[0] == "not_a_participant"
    )


def test_an_inactive_participant_may_only_cancel(db):
    user = trader("broker", active=False)
    assert refusal(user, ORDER)[0] == "inactive_participant"
    assert command_for(user, {"op": "cancel", "class": "XYZ", "id": "a"}).command.participant == "ME"
