import re

from prometheus_client.parser import text_string_to_metric_families

from exchange.accounts import tokens
from exchange.accounts.models import Role
from exchange.journal import history
from tests.support import factories
from tests.support.stack import ROOT


def scrape(client, user):
    headers = {"Authorization": f"Token {tokens.issue(user, 'Prometheus', 'read')}", "Accept": "text/plain"}
    return client.get("/metrics", headers=headers)


def test_metrics_are_for_operators_only(db, client):
    assert client.get("/metrics").status_code == 401
    assert scrape(client, factories.user(Role.BROKER)).status_code == 403


def test_metrics_follow_the_journal_and_are_all_documented(market, client):
    market.run({"op": "list_class", "class": "XYZ"}, {"op": "start_day", "class": "XYZ"})
    families = text_string_to_metric_families(scrape(client, factories.user(Role.OPERATOR)).text)
    samples = {
        sample.name: sample.value for each in families for sample in each.samples if sample.labels["partition"] == "0"
    }

    assert samples["floorbook_partition_commands_total"] == history.head(0) >= 2
    assert samples["floorbook_surveillance_lag_commands"] == history.head(0)
    assert set(samples) <= set(re.findall(r"floorbook_\w+", (ROOT / "docs/operations.md").read_text()))


def test_the_partitions_page_says_when_one_is_down(db):
    page = factories.api(factories.user(Role.OPERATOR)).get("/partitions/").text
    assert "0 of 2" in page
    assert "refuse orders and quotes" in page
