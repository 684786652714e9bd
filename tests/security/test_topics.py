"""Every live topic that a page follows is granted to whoever sees the page, and no other topic exists."""

import re
from pathlib import Path

import pytest

from exchange.accounts.models import Role
from exchange.console import live
from floorbook.demo import cast
from floorbook.demo.floor import Stage
from surveillance.models import Alert
from tests.security.conftest import MARKUP
from tests.support import factories
from tests.surveillance.script import catch_up

ROOT = Path(__file__).parents[2]
FOLLOWS = re.compile(r'data-live="([^"]*)"')


def live_templates():
    folders = [ROOT / name for name in ("templates", "exchange", "floorbook", "membership", "surveillance")]
    return {path for folder in folders for path in folder.rglob("*.html") if FOLLOWS.search(path.read_text())}


@pytest.fixture
def busy(demo, market):
    """Adds what the demo's morning lacks, so that every live page has something to show."""

    def post(role, path, **body):
        response = demo.clients[role].post(f"/api/v1/{path}", body)
        assert response.status_code < 300, response.text
        market.settle()

    post(Role.SPECIALIST, "market-requests/", series=Stage.read().out_of_range[0])
    maker = cast.account("sqt").participant.code
    leg = {"price": "12.20", "size": 5, "crowd": [{"participant": maker, "size": 5}]}
    post(Role.BROKER, "outcry-tickets/", series=demo.series, side="buy", legs=[leg])
    market.advance(100_000)
    catch_up()
    post(Role.SURVEILLANCE, "cases/", title="Late opening", alerts=[Alert.objects.first().pk])
    days = demo.clients[Role.OPTIONS].get("/api/v1/studies/days/").json()["days"]
    post(Role.OPTIONS, "studies/", title=MARKUP, days=days[-1:], classes=["ANVL"], params={"small_order_size": 1})
    return demo


class Following:
    """What the pages that the crawl opens follow. It is checked there, so that the pages are made only once."""

    def __init__(self):
        self.refused, self.followed, self.rendered = set(), set(), set()

    def note(self, role, url, response):
        self.rendered |= {Path(template.origin.name) for template in response.templates}
        for topic in " ".join(FOLLOWS.findall(response.text)).split():
            self.followed.add(topic.partition(":")[0])
            if not live.may_follow(response.wsgi_request.user, topic):
                self.refused.add((role, url, topic))

    def check(self):
        assert self.refused == set()
        assert self.followed == set(live._guards)
        assert live_templates() - self.rendered == set(), "the crawl did not reach these"


def test_the_docs_list_every_topic():
    table = (ROOT / "docs/api.md").read_text().split("| Topic |")[1].split("\n\n")[0]
    assert set(re.findall(r"^\| `([\w-]+)", table, re.M)) == set(live._guards)


def test_a_topic_without_a_guard_is_refused_to_every_role(db):
    user = factories.user(*Role.values)
    assert live.may_follow(user, "listings")
    assert [topic for topic in ("unknown", "unknown:1", "listing", ":listings") if live.may_follow(user, topic)] == []


def test_an_account_without_a_role_follows_only_its_own_inbox(db):
    user = factories.user()
    topics = [topic for prefix in live._guards for topic in (prefix, f"{prefix}:", f"{prefix}:{user.pk}")]
    assert [topic for topic in topics if live.may_follow(user, topic)] == [f"inbox:{user.pk}"]
