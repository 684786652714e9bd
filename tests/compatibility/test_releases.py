import json
from pathlib import Path

import pytest

from tests.compatibility.contents import contents_of
from tests.support.stack import Stack


@pytest.mark.parametrize("version", [1])
def test_an_earlier_releases_exchange_migrates_verifies_and_holds_the_same(version, tmp_path):
    backup = Path(__file__).with_name(f"version-{version}.zip")
    exchange = Stack(tmp_path / "data")
    exchange.manage("restore", backup)

    expected = json.loads(backup.with_suffix(".json").read_text())
    assert any(expected["trades"].values())
    assert contents_of(exchange) == expected
