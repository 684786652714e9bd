import pytest

from exchange.journal import outbox
from exchange.listings import services as listings
from tests.support import factories
from tests.surveillance.script import ROLES, A, B, catch_up, op, opening


@pytest.fixture
def xyz(market):
    """Class XYZ with two open series, in which only the specialist quotes. SQT and ROT are of one firm."""
    option_class = listings.list_class(None, "XYZ")
    listings.list_series(None, option_class, [A, B])
    shared = factories.firm("TWINS")
    for code, kind in {**ROLES, "BRK": "broker"}.items():
        factories.participant(code, kind, firm=shared if code in ("SQT", "ROT") else factories.firm(code))
    outbox.enqueue("XYZ", [op("assign", participant=code, role=role) for code, role in ROLES.items()])
    market.run(*opening([A, B]))
    catch_up()
    return option_class


@pytest.fixture
def analyst(db):
    return factories.user("surveillance", username="ann")
