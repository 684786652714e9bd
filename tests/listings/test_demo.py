import json
import re
from datetime import date
from pathlib import Path

from exchange.journal.models import OutboxEntry
from exchange.listings import services
from exchange.listings.models import OptionClass, Series
from floorbook.demo import cast, listings
from tests.listings.conftest import states, summary
from tests.support import factories

GUIDES = Path(__file__).parents[2] / "docs" / "guides"


def test_the_demo_keeps_trading_on_any_later_date(market, clock):
    cast.seed()
    listings.seed()
    count = Series.objects.filter(listed=True).count()
    assert 200 < count < 600
    assert summary(market, "FABL")["underlying_percent"] == 56

    clock("2027-06-19 03:00")  # A Saturday night, after every first expiry has gone.
    listings.keep()
    assert Series.objects.filter(listed=True, expiry__gt=date(2027, 6, 19)).count() == count
    assert len(states(market, "ANVL")) == 66
    assert summary(market, "ANVL")["triggered"]

    services.end_day(None, OptionClass.objects.get(root="ANVL"))
    listings.keep()
    assert not summary(market, "ANVL")["day_started"]
    clock("2027-06-19 03:01")
    for _ in range(3):
        listings.keep()
    assert summary(market, "ANVL")["triggered"]
    assert summary(market, "FABL")["triggered"]
    assert not any(entry.rejections for entry in OutboxEntry.objects.all())


def test_an_old_chain_moves_forward_by_whole_weeks(market, clock, tmp_path):
    file = tmp_path / "old.csv"
    file.write_text("expiry,strike,type,last\n2026-12-18,50,C,1.2\n2026-12-23,50,C,1.4\n")
    said = []
    assert listings.list_chain(file, said.append) == ["CHAIN"]
    assert "forward by 4 weeks" in "".join(said)
    assert states(market, "CHAIN") == {"CHAIN270115C00050000": "pre_open", "CHAIN270120C00050000": "pre_open"}


def test_the_examples_in_the_guides_work_in_the_demo(db, clock):
    clock("2026-12-01 10:00")
    cast.seed()
    listings.seed()
    for guide, account, route in (
        ("operator", "robot-feed", "underlyings"),
        ("options-committee", "options", "circulars"),
    ):
        (example,) = re.findall(r"```json\n(.*?)```", (GUIDES / f"{guide}.md").read_text(), re.DOTALL)
        assert factories.api(cast.account(account)).post(f"/api/v1/{route}/", json.loads(example)).status_code < 300
    assert OptionClass.objects.get(root="FABL").percent_opened == 90
