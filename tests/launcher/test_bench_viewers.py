"""The benchmark's viewers must go on making the demands that real pages make."""

import re
from pathlib import Path

from floorbook.bench.stack import viewers

LIVE_JS = Path(__file__).parents[2] / "static/console/live.js"


def test_a_region_is_due_on_its_timer_or_after_a_signal_and_its_gap():
    html = """<main id="a"><div id="b"
      data-live="status floor" data-gap="2" data-src="/part/?a=1&amp;b=2"></div><p data-every="1.5"></p></main>"""
    signalled, timed = viewers.regions_of(html, "/page/")
    assert (signalled.source, signalled.topics, timed.source) == ("/part/?a=1&b=2", ["status", "floor"], "/page/")
    signalled.fetched_at = timed.fetched_at = 0
    assert [timed.is_due(1.4), timed.is_due(1.5), signalled.is_due(29), signalled.is_due(30)] == [False, True] * 2
    signalled.signalled = True
    assert [signalled.is_due(1.9), signalled.is_due(2)] == [False, True]


def test_the_viewers_keep_the_browsers_pace():
    pace = {name: int(value) for name, value in re.findall(r"const ([A-Z_]+) = (\d+);", LIVE_JS.read_text())}
    ours = {
        "MIN_GAP_MS": 1000 * viewers.MIN_GAP_S,
        "SAFETY_NET_S": viewers.SAFETY_NET_S,
        "PING_MS": 1000 * viewers.PING_S,
    }
    assert ours.items() <= pace.items()
