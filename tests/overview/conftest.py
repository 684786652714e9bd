import pytest

from exchange.accounts.models import Role
from exchange.journal.models import ClassStatus, ParticipantStatus
from tests.support import factories


def _filled(model, **fields):
    """Zero, false or empty in every field that is not given."""
    blank = {"JSONField": {}, "CharField": "", "TextField": ""}
    needed = [field for field in model._meta.fields if not field.null and field.name != "id"]
    return model(**{field.name: blank.get(field.get_internal_type(), 0) for field in needed} | fields)


def status(root, state="open", **fields):
    series = {"waiting": {"pre_open": 10}, "stuck": {"pre_open": 10, "stuck": 10}}.get(state, {state: 10})
    return _filled(ClassStatus, root=root, state=state, series=10, **series | fields)


def standing(participant, root, **fields):
    return _filled(ParticipantStatus, participant=participant, root=root, role="rsqt", **fields)


def store(*rows):
    for model in {type(row) for row in rows}:
        model.objects.bulk_create([row for row in rows if type(row) is model])


@pytest.fixture
def official(db):
    return factories.api(factories.user(Role.OFFICIAL))


@pytest.fixture
def operator(db):
    return factories.api(factories.user(Role.OPERATOR))


@pytest.fixture
def morning(db):
    factories.participant("TORT", name="Tortoise")
    store(
        status("SHUT", "closed"),
        status("FINE"),
        status("HALT", "halted", reasons={"halted": 10}),
        status("LATE", "waiting", reasons={"not_triggered": 10}),
        status("QUEUE", manual_orders=3, manual_since_ms=1_800_000_000_000),
        status("STUCK", "stuck", reasons={"no_quote": 3, "imbalance": 7}, customer_contracts=250),
        standing("TORT", "FINE", met=False, killed=True, tripped="volume"),
        standing("TORT", "QUEUE", met=False, tripped="volume"),
        standing("TORT", "STUCK", met=False),
        standing("TORT", "LATE"),
        standing("HARE", "FINE", met=True, quotes=10),
        standing("HARE", "QUEUE", met=False),
    )
