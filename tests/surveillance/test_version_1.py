"""What version 1's follower stored still opens whole, and is carried on as version 1 carried it on.

Version 1 wrote `version-1.json.gz`, which is never replaced. Its `rows` are a day's whole journal, and surveillance's
tables at a moment in that day when every field of a checkpoint and every kind of streak was in use. The rest is what
version 1's API showed at that moment, and after its follower had read on to the end.
"""

import gzip
import json
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection
from msgspec import msgpack

from exchange.accounts.models import User
from exchange.engine.messages.times import format_time
from exchange.journal import history, placement
from exchange.journal.days import day_of
from surveillance import export
from surveillance.models import Checkpoint, Volume
from surveillance.watching.catalogue import catalogue
from surveillance.watching.context import Context
from surveillance.watching.watcher import Watcher
from tests.support import factories
from tests.surveillance.script import catch_up

WRITTEN = json.loads(gzip.decompress(Path(__file__).with_name("version-1.json.gz").read_bytes()))


@pytest.fixture
def shown(db, tmp_path):
    (tmp_path / "rows.json").write_text(json.dumps(WRITTEN["rows"]))
    with connection.cursor() as cursor:  # As the table stands when the migration comes to group the alerts.
        cursor.execute("ALTER TABLE surveillance_alert ALTER group_id DROP NOT NULL")
    call_command("loaddata", tmp_path / "rows.json", ignorenonexistent=True, verbosity=0)
    import_module("surveillance.migrations.0003_alert_groups").group_alerts(apps, None)
    client = factories.api(User.objects.get(username="ann"))
    return lambda path: client.get(f"/api/v1/{path}/").json()


def without_groups(answer):
    """`group` is the one field that version 1 did not have."""
    return answer | {"results": [{k: v for k, v in row.items() if k != "group"} for row in answer["results"]]}


def without_row_details(answer):
    """A new row's id and the time at which it was made are not the follower's to decide."""
    rows = [
        {name: value for name, value in row.items() if name not in ("id", "raised_at")} for row in answer["results"]
    ]
    return sorted(rows, key=lambda row: json.dumps(row, sort_keys=True))


def test_alerts_figures_and_thresholds_are_shown_as_they_were(shown):
    for path in ("alerts", "duty-days", "threshold-changes"):
        assert without_groups(shown(path)) == WRITTEN["shown_at_first"][path]
    assert WRITTEN["shown_at_first"]["thresholds"]["values"].items() <= shown("thresholds")["values"].items()


@pytest.mark.parametrize("root", ["XYZ", "IDX"])
def test_a_checkpoint_loses_nothing_by_being_opened_and_stored_again(shown, root):
    stored = Checkpoint.objects.get(root=root).state
    again = msgpack.decode(Watcher(root, catalogue(), Context(), stored).checkpoint())
    assert [name for name, value in msgpack.decode(stored).items() if again[name] != value] == []


def test_the_follower_carries_on_to_the_same_alerts_and_figures(shown):
    catch_up()
    for path in ("alerts", "duty-days"):
        assert without_row_details(without_groups(shown(path))) == without_row_details(
            WRITTEN["shown_at_the_end"][path]
        )
    columns = ("participant__code", "root", "contracts", "assigned", "in_person", "electronic")
    assert sorted(map(list, Volume.objects.values_list(*columns))) == WRITTEN["volume_at_the_end"]


def test_its_journal_is_exported_as_it_was_sent_and_under_the_rules_that_it_ran_under(shown, monkeypatch):
    monkeypatch.setattr(placement, "known", {})
    records = list(history.records(placement.partition_of("XYZ"), root="XYZ"))
    lines = [json.loads(line) for line in export.lines("XYZ", day_of(records[0].at_ms))]
    sent = [msgpack.decode(record.packed_command) | {"at": format_time(record.at_ms)} for record in records]
    assert lines == [sent[0] | {"op": "list_class", "rules": 1}, *sent[1:]]
