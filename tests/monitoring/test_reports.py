"""What /healthz, /metrics, the banner and the Partitions page say."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest
import yaml
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from exchange.accounts import tokens
from exchange.accounts.mail import Backlog
from exchange.accounts.models import Role
from exchange.console import progress, side_calls
from exchange.journal import history, placement
from floorbook.celery import app, intervals_s
from floorbook.monitoring import probes, readings
from tests.support import factories
from tests.support.pages import visible_text
from tests.support.stack import ROOT, eventually

PROBES = ("DATABASE", "REDIS", "ENGINE", "PARTITIONS", "SIGNS", "MAIL", "FIX_SESSIONS")
ALL_OK = dict.fromkeys(("database", "redis", "engine", "beat", "office", "mail"), "ok")


@pytest.fixture(autouse=True)
def signs_of_life(monkeypatch):
    """Every test starts with new probes, and with the background work just finished."""
    for name in PROBES:
        monkeypatch.setattr(readings, name, probes.Probe(getattr(readings, name).read))
    side_calls.connection().delete(progress.KEY)
    for name in readings.SILENCE_S:
        progress.finished(name)


@pytest.fixture
def engine_answers(db):
    readings.ENGINE.read = lambda: True


@pytest.fixture
def hang(settings):
    """Makes probes hang until the test ends. It returns a list that gains an item for each stuck call."""
    settings.TASKS_INLINE = False
    ended, calls = threading.Event(), []

    def stuck():
        calls.append(ended)
        ended.wait(60)

    def start(*names):
        for name in names:
            getattr(readings, name).read = stuck
        return calls

    yield start
    ended.set()


def last_finished(name, seconds_ago):
    side_calls.connection().hset(progress.KEY, name, int(time.time()) - seconds_ago)


def scrape(client, user, **headers):
    headers |= {"Authorization": f"Token {tokens.issue(user, 'Prometheus', 'read')}", "Accept": "text/plain"}
    return client.get("/metrics", headers=headers)


def metrics(client):
    """The exchange's own, and partition 0's."""
    families = text_string_to_metric_families(scrape(client, factories.user(Role.OPERATOR)).text)
    samples = [sample for each in families for sample in each.samples]
    return {sample.name: sample.value for sample in samples if sample.labels.get("partition", "0") == "0"}


def shown(path):
    return visible_text(factories.api(factories.user(Role.OPERATOR)).get(path).text)


def test_metrics_are_for_operators_only(db, client):
    assert client.get("/metrics").status_code == 401
    assert scrape(client, factories.user(Role.BROKER)).status_code == 403


def test_metrics_follow_the_journal_and_are_all_documented(market, client):
    market.run({"op": "list_class", "class": "XYZ"}, {"op": "start_day", "class": "XYZ"})
    samples = metrics(client)
    assert samples["floorbook_partition_commands_total"] == history.head(0) >= 2
    assert samples["floorbook_surveillance_lag_commands"] == history.head(0)
    assert set(samples) <= set(re.findall(r"floorbook_\w+", (ROOT / "docs/operations.md").read_text()))


def test_the_alert_rules_use_only_metrics_that_exist_and_are_documented(db, client):
    (group,) = yaml.safe_load(files("floorbook.monitoring").joinpath("alerts.yml").read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"floorbook_\w+", rule["expr"])}
    assert used and used <= set(metrics(client))
    documented = re.findall(r"`(Floorbook\w+)`", (ROOT / "docs/operations.md").read_text())
    assert {rule["alert"] for rule in group["rules"]} == set(documented)


def test_a_silent_fix_acceptor_matters_only_where_one_is_expected(engine_answers, client, settings):
    last_finished(readings.FIX, 60)
    assert client.get("/healthz?strict").json() == ALL_OK
    assert "FIX acceptor" not in shown("/partitions/")
    settings.FIX_ADDRESS = "127.0.0.1:9878"
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()) == (200, ALL_OK | {"fix": "down"})
    assert "No FIX acceptor has been at work" in shown("/partitions/")
    assert (metrics(client)["floorbook_fix_expected"], metrics(client)["floorbook_fix_up"]) == (1, 0)


@pytest.mark.parametrize("host", ["10.1.2.3:8000", "[fd00::1]:8000", "web_1.internal"])
def test_monitors_may_send_any_host_and_nobody_else_may(engine_answers, client, host):
    assert client.get("/healthz", headers={"Host": host}).json() == ALL_OK
    assert scrape(client, factories.user(Role.OPERATOR), Host=host).status_code == 200
    for path in ("/", "/healthz/", "/partitions/", "/api/v1/classes/"):
        assert client.get(path, headers={"Host": host}).status_code == 400


@pytest.mark.parametrize(
    ("name", "part", "words"),
    [
        (readings.BEAT, "beat", "Beat has not run since"),
        (readings.SCHEDULE, "office", "The schedule has not run since"),
        (readings.FLOOR_REVIEW, "office", "The floor's review has not run since"),
    ],
)
def test_silent_background_work_shows_everywhere_but_is_a_503_only_on_request(
    engine_answers, client, name, part, words
):
    app.autodiscover_tasks(force=True)
    assert name == readings.BEAT or name in intervals_s()
    assert client.get("/healthz?strict").status_code == 200
    assert words not in shown("/partitions/banner/")
    last_finished(name, 60)
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()) == (200, ALL_OK | {part: "down"})
    assert client.get("/healthz?strict").status_code == 503
    assert metrics(client)[f"floorbook_{part}_up"] == 0
    assert words in shown("/partitions/banner/")


def test_mail_that_is_behind_shows_with_its_error(engine_answers, client):
    readings.MAIL.read = lambda: Backlog(7, 900, "Connection refused")
    assert client.get("/healthz").json() == ALL_OK | {"mail": "down"}
    assert metrics(client).items() >= {"floorbook_mail_up": 0, "floorbook_mail_oldest_seconds": 900}.items()
    assert re.search("Mail is behind since .*waiting: 7.*Connection refused", shown("/partitions/banner/"))


def test_surveillance_that_is_behind_shows(market, monkeypatch):
    market.run({"op": "list_class", "class": "XYZ"})
    assert "Surveillance" not in shown("/partitions/banner/")
    monkeypatch.setattr("exchange.journal.clock.now_ms", lambda: int(time.time() * 1000) + 120_000)
    assert "Surveillance is behind since" in shown("/partitions/banner/")


def test_only_a_run_that_finishes_is_a_sign_of_life(engine_answers, client, monkeypatch):
    from exchange.listings import tasks

    last_finished(readings.SCHEDULE, 60)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(tasks.schedule, "run", lambda: 1 / 0)
        tasks.run_schedule()
    assert client.get("/healthz").json()["office"] == "down"
    tasks.run_schedule()
    assert client.get("/healthz").json()["office"] == "ok"


def test_a_wipe_raises_no_banner_unless_the_silence_lasts(db):
    side_calls.connection().delete(progress.KEY)
    assert "has not run" not in shown("/partitions/banner/")
    last_finished("watched since", 60)
    assert "Beat has not run" in shown("/partitions/banner/")


def test_healthz_answers_in_time_when_everything_hangs_and_callers_share_the_wait(hang):
    calls = hang(*PROBES)
    started = time.monotonic()
    with ThreadPoolExecutor(10) as callers:
        answers = list(callers.map(lambda _: Client().get("/healthz"), range(10)))
    assert time.monotonic() - started < 3.5
    assert [(each.status_code, each.json()) for each in answers] == [(503, dict.fromkeys(ALL_OK, "down"))] * 10
    assert len(calls) == 5


def test_metrics_say_that_trading_is_down_when_redis_hangs(db, client, proxy, hang):
    proxy.hang()
    hang("PARTITIONS")
    started = time.monotonic()
    samples = metrics(client)
    assert time.monotonic() - started < 3.5
    assert [samples[f"floorbook_{name}_up"] for name in ("trading", "partition", "redis", "database")] == [0, 0, 0, 1]


def test_no_page_waits_for_a_stalled_part(db, hang):
    operator = factories.api(factories.user(Role.OPERATOR))
    calls = hang("REDIS", "PARTITIONS", "SIGNS")
    assert 'id="troubles"' in operator.get("/account/").text
    assert not calls

    def says_so():
        started = time.monotonic()
        banner = operator.get("/partitions/banner/").text
        assert time.monotonic() - started < probes.DEADLINE_S / 2
        return "Redis does not answer" in banner

    eventually(says_so)
    assert len(calls) <= 3 * probes.MAX_RUNNING


def test_the_partitions_page_and_the_banner_say_when_one_is_down(db):
    assert "0 of 2" in shown("/partitions/")
    for path in ("/partitions/", "/partitions/banner/"):
        assert re.search(r"Partitions 0, 1 are down ?\. Orders and quotes are refused", shown(path))


def test_a_partition_names_its_classes_only_while_they_are_few(db, client):
    placement.place(["ABC", "XYZ"])
    assert "refused in ABC, XYZ." in shown("/partitions/")
    placement.place(f"C{number}" for number in range(998))
    page = shown("/partitions/")
    assert "refused in 1,000 classes." in page and "ABC" not in page
    assert metrics(client)["floorbook_partition_classes"] == 500
