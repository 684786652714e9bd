"""The large demo's plan and listings. test_demo.py sees it trade."""

from collections import Counter
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from exchange.engine.messages import symbols
from exchange.journal import outbox
from exchange.journal.models import ClassStatus, OutboxEntry, ParticipantStatus
from exchange.listings import services
from exchange.listings.models import OptionClass
from floorbook.demo import FEWEST_CLASSES, MOST_CLASSES, cast, membership
from floorbook.demo.large import listings, plan


@pytest.fixture
def grow(market):
    cast.seed()
    membership.admit(cast.PARTICIPANTS)

    def grow(total):
        said = []
        listings.grow(total, said.append)
        market.settle()
        assert outbox.rejections_by_class(OutboxEntry.objects.all()) == {}
        return " ".join(said)

    return grow


def test_every_planned_class_has_a_root_of_its_own():
    assert len(cast.ALL_CLASSES) == FEWEST_CLASSES
    assert len(plan.classes()) == MOST_CLASSES
    assert all(map(symbols.is_root, plan.classes()))


def test_of_a_thousand_classes_each_rsqt_holds_400_and_few_are_in_trouble():
    planned = list(plan.classes().values())[: 1000 - FEWEST_CLASSES]
    held = Counter(code for each in planned for code in each.makers)
    assert min(held[code] for code in plan.RSQTS) >= 400
    assert held.keys() == set(plan.MAKERS)
    assert 800 < sum(each.trouble is None for each in planned) < 900
    assert {each.trouble for each in planned[:8]} == {None, *plan.Trouble}


@pytest.mark.parametrize("classes", ["7", "3001", "many", "-5"])
def test_a_size_beyond_the_limits_is_refused(classes):
    with pytest.raises(CommandError, match="give a whole number from 8 to 3000"):
        call_command("demo", f"--classes={classes}")


def test_a_demo_grows_to_the_size_asked_for_and_never_shrinks(grow):
    first, *others = plan.classes()
    services.list_class(None, first, name="A visitor's own")
    assert "3 more classes" in grow(4)
    assert grow(4) == ""
    assert "has 4 classes already" in grow(2)
    assert "2 more classes" in grow(6)

    assert set(ClassStatus.objects.filter(day_started=True).values_list("root", flat=True)) == set(others[:5])
    assert OptionClass.objects.get(root=first).name == "A visitor's own"
    seats = ParticipantStatus.objects.filter(visiting=False).values_list("root", "participant", "location")
    assert {seat[:2] for seat in seats} == {(root, code) for root in others[:5] for code in plan.classes()[root].makers}
    assert {location for _, code, location in seats if code == "BEAVER"} == {"crowd"}


def test_a_class_gets_a_new_day_when_the_date_changes_or_a_while_after_it_was_closed(grow, market):
    grow(4)
    stale, rested, just_closed, untouched = (OptionClass.objects.filter(root=root) for root in list(plan.classes())[:4])
    began = timezone.now()
    stale.update(day_started_at=began - timedelta(days=1))
    for closed in (rested, just_closed):
        services.end_day(None, closed.get())
    rested.update(day_ended_at=began - timedelta(minutes=1))

    listings.keep()
    market.settle()

    restarted = OptionClass.objects.filter(day_started_at__gt=began, phase="pre_opening")
    assert set(restarted) == {stale.get(), rested.get()}
    assert list(ClassStatus.objects.filter(day_started=False).values_list("root", flat=True)) == [
        just_closed.get().root
    ]
    assert untouched.get().phase == "pre_opening"
