"""The detectors that read the floor's and membership's tables."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.accounts.models import Participant
from exchange.floor.models import FloorRequest, MarketRequest, UnderlyingReport
from membership.services import existing, register, standing
from surveillance.models import Alert
from surveillance.services import inspecting
from tests.support import factories
from tests.surveillance.script import A, B

MINUTE = timedelta(minutes=1)


def inspected(kind):
    inspecting.inspect()
    inspecting.inspect()
    return list(Alert.objects.filter(kind=kind))


@pytest.fixture
def specialist(xyz):
    return factories.user("specialist", participant=Participant.objects.get(code="SPEC"))


@pytest.mark.parametrize(
    ("status", "opened", "alerts"),
    [("lapsed", True, 1), ("refused", True, 1), ("done", True, 0), ("refused", False, 0)],
)
def test_a_manual_opening_that_was_not_approved(xyz, specialist, status, opened, alerts):
    then = timezone.now() - 5 * MINUTE
    request = FloorRequest.objects.create(
        kind="specialist_open",
        status=status,
        option_class=xyz,
        requester=specialist,
        specialist=specialist.participant,
        created_at=then,
        executed_at=then if opened else None,
        deadline=then + 5 * MINUTE,
    )
    request.series.create(symbol=A, status="done")
    request.decisions.create(user=factories.user("official"), kind="approval", at=then + MINUTE)
    found = [
        (each.code, each.source_url, [y for _, y in each.chart["points"]]) for each in inspected("opening_unapproved")
    ]
    assert found == [("SPEC", request.get_absolute_url(), [0, 1, 1])] * alerts


def test_only_those_silent_and_unexcused_when_an_answer_falls_due(xyz, specialist):
    now, who = timezone.now(), Participant.objects.in_bulk(field_name="code")
    asked = {"option_class": xyz, "round": 1, "requester": specialist, "created_at": now - 2 * MINUTE}
    due = MarketRequest.objects.create(symbol=A, due_at=now - MINUTE, **asked)
    due.answers.create(participant=who["RS"])
    due.answers.create(participant=who["SQT"], answered_at=now - MINUTE)
    due.answers.create(participant=who["ROT"], excused_at=now)
    MarketRequest.objects.create(symbol=B, due_at=now + MINUTE, **asked).answers.create(participant=who["SQT"])
    assert [alert.code for alert in inspected("market_unanswered")] == ["RS"]


def test_an_underlying_reported_as_not_opened(xyz, specialist):
    assert inspected("underlying_unopened") == []
    now = timezone.now()
    UnderlyingReport.objects.create(option_class=xyz, day=now.date(), reporter=specialist, note="News", created_at=now)
    [alert] = inspected("underlying_unopened")
    assert (alert.root, alert.firm, alert.figures[0]["value"]) == ("XYZ", None, "News")


def test_a_missing_attestation_is_one_alert_until_it_is_given(xyz):
    careless, careful = (factories.participant(code, individual=True) for code in ("LAX", "TIDY"))
    standing.attest_barriers(None, careful)
    for each in (careless, careful):
        existing.record(None, each, [xyz], "rsqt")
    assert [(alert.code, alert.ongoing) for alert in inspected("no_attestation")] == [("LAX", True)]
    standing.attest_barriers(None, careless)
    assert [(alert.code, alert.ongoing) for alert in inspected("no_attestation")] == [("LAX", False)]


def test_an_affiliation_that_comes_to_light_after_both_were_assigned(xyz):
    remote, local = factories.participant("FAR", individual=True), factories.participant("NEAR", "rot")
    for each in (remote, local):
        held = existing.record(None, each, [xyz], each.kind)
    assert inspected("affiliate_active") == []
    register.record_affiliation(factories.user("membership"), remote.firm, local.firm)
    [alert] = inspected("affiliate_active")
    assert (alert.code, alert.root, alert.source_url) == ("NEAR", "XYZ", held[0].get_absolute_url())
