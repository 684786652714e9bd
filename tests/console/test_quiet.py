"""A new page fetches itself again only if something may have changed before it subscribed."""

import pytest
from playwright.sync_api import expect

from exchange.console import live, quiet, side_calls
from exchange.journal import broadcast
from exchange.journal.pipe import Pipe

BEFORE_THE_SAFETY_NET_MS = 20_000
LONG_QUIET = """
    from exchange.console import quiet, side_calls
    redis = side_calls.connection()
    redis.set(quiet.WITNESS, "", px=quiet.WITNESS_MS - quiet.MEMORY_MS)
"""
SEND_NOTICE = """
    from exchange.accounts.models import Notice, User
    from exchange.console import live
    user = User.objects.get(username="board")
    Notice.objects.create(user=user, title="Sent before the socket opened")
    live.changed(f"inbox:{user.pk}")
"""


@pytest.fixture
def redis():
    """It has kept its keys for longer than any mark lasts, and has none."""
    redis = side_calls.connection()
    for key in redis.scan_iter("live:*"):
        redis.delete(key)
    redis.set(quiet.WITNESS, "", px=quiet.WITNESS_MS - 2 * quiet.MEMORY_MS)
    return redis


def not_quiet(*topics):
    return [topic for topic, ms in quiet.for_ms(list(topics)).items() if ms < quiet.MEMORY_MS]


def test_a_signal_ends_the_quiet_of_its_kind_only(redis):
    assert not_quiet("inbox:1", "floor") == []
    live.changed("inbox:1")
    assert not_quiet("inbox:1", "floor") == ["inbox:1"]


def test_a_runner_notes_a_change_that_nobody_follows(redis):
    pipe = Pipe()
    broadcast.changed(pipe, {"class:XYZ"})
    pipe.close()
    assert not_quiet("class:XYZ", "trades") == ["class:XYZ"]


def test_a_wipe_counts_as_a_change_to_everything(redis):
    redis.delete(quiet.WITNESS)
    assert not_quiet("floor", "trades") == ["floor", "trades"]


def test_nothing_is_quiet_without_redis(settings, tmp_path):
    settings.REDIS_URL = f"unix://{tmp_path}/none.sock"
    assert quiet.for_ms(["floor"]) == {"floor": 0}


def test_a_page_shows_a_change_made_between_its_making_and_its_subscription(stack, window):
    page = window("board")
    held = []
    stack.run(LONG_QUIET)
    page.route("**/console/live*.js", lambda route: held.append(route))  # With no script, there is no socket yet.
    page.goto("/inbox/", wait_until="commit")
    for _ in range(1500):
        if held:
            break
        page.wait_for_timeout(20)
    stack.run(SEND_NOTICE)
    held[0].continue_()
    expect(page.locator("main")).to_contain_text("Sent before the socket opened", timeout=BEFORE_THE_SAFETY_NET_MS)
