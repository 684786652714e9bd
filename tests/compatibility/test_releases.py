"""Exchanges that earlier releases wrote. `restore` migrates each, and verifies its journal."""

import json
from pathlib import Path

import pytest

from tests.compatibility import make_fixture
from tests.support.stack import Stack, eventually

SHOW_JOURNAL = """
    import json
    from exchange.engine.messages import wire
    from exchange.journal import history, placement
    from exchange.journal.models import Snapshot
    records = list(history.records(placement.partition_of("BRMB"), root="BRMB"))
    print(json.dumps({
        "snapshot_n": Snapshot.objects.filter(root="BRMB").latest("n").n,
        "new_rules_n": [record.n for record in records if record.command.op == "set_rules"],
        "trips": [
            wire.dump(each) for record in records for each in record.events if getattr(each, "kind", "") == "contracts"
        ],
    }))
"""


def restored(name, tmp_path, check=None):
    """`check` names a function of `checks`. It shares a process with the look at the contents, to save a start."""
    backup = Path(__file__).with_name(f"{name}.zip")
    exchange = Stack(tmp_path / "data", "demo", "--no-simulator", "--no-fix")
    exchange.manage("restore", backup)

    expected = json.loads(backup.with_suffix(".json").read_text())
    assert any(expected["trades"].values())
    source = "from tests.compatibility import checks, contents; contents.show(None)"
    assert json.loads(exchange.run(f"{source}; checks.{check}()" if check else source)) == expected
    return exchange, expected


@pytest.mark.parametrize("name", ["version-2", "version-3"])
def test_an_earlier_releases_exchange_migrates_verifies_and_holds_the_same(name, tmp_path):
    restored(name, tmp_path)


def test_version_1_holds_the_same_and_can_be_closed_and_studied(tmp_path):
    restored("version-1", tmp_path, "close_and_study")


def test_version_4_opens_with_its_archive_closes_study_programmes_and_fix_session(tmp_path):
    restored("version-4", tmp_path, "open_version_4")


def test_version_1_ended_by_kill_9_is_upgraded_and_trades_on_under_the_new_rules(tmp_path):
    exchange, held = restored("version-1-killed", tmp_path)
    last_old_n = held["heads"]["BRMB"]
    before = json.loads(exchange.run(SHOW_JOURNAL))
    [old_trip] = before["trips"]
    assert before["snapshot_n"] < old_trip["n"]  # Recovery must replay it, from a version 1 snapshot.
    assert "traded" not in old_trip

    with exchange:
        assert make_fixture.order_with_a_key(exchange, "BRMB")["n"] <= last_old_n  # The first answer, not a new order.
        make_fixture.trip(exchange, "BRMB", 7)
        make_fixture.kill_engines(exchange)  # The next recovery crosses from the old rules to the new.
        eventually(lambda: exchange.api("broker").get("tops/", params={"class": "BRMB"}).is_success, 60)
        after = json.loads(exchange.run(SHOW_JOURNAL))
    assert "verified" in exchange.manage("verify_journal")  # With the snapshots that the orderly stop left.
    exchange.run("from tests.compatibility import checks; checks.close_and_study()")

    [new_rules_n] = after["new_rules_n"]
    assert after["trips"][0] == old_trip
    assert last_old_n < new_rules_n < after["trips"][1]["n"]
    assert (after["trips"][1]["limit"], after["trips"][1]["traded"]) == (5, 7)
