"""What people and programs see of a close."""

import hashlib
from datetime import timedelta

import pgtrigger
import pytest
from django.utils import timezone

from exchange.accounts.models import Notice, Participant
from exchange.journal import corrections
from exchange.journal.models import Batch, Trade
from exchange.listings import services as listings
from exchange.listings.models import OptionClass
from exchange.records import attention, cuts, services, tasks
from exchange.records.making import csv_files
from exchange.records.models import Close
from tests.records.days import CALL, PUT, days, order, quote, to  # noqa: F401
from tests.support import factories
from tests.support.pages import python_values, visible_text
from tests.trading.conftest import pre_open, xyz  # noqa: F401

# ruff: noqa: F811

CLEARING = ["/records/1/clearing/", "/records/1/clearing-file/"]
CLEARING += ["/api/v1/closes/1/clearing/", "/api/v1/closes/1/clearing-file/"]


def trader(code, role="broker"):
    return factories.api(factories.user(role, participant=Participant.objects.get(code=code)))


def text(client, url):
    response = client.get(url, follow=True)
    assert response.status_code == 200, url
    assert not python_values(response.text)
    return visible_text(response.text.replace("<", " <"))


def rows_of(chart):
    return {row.label: list(row.values) for row in chart.rows if any(row.values)}


@pytest.fixture
def closed(days):
    """Two days. The first has two brokers' trades and a halt, and the second busts one of those."""
    days.open(0)
    days.run(quote("REMOTE", "2.00", "2.40", PUT), quote("SPEC", "1.90", "2.50", PUT))
    days.run(order("BROKER", "a", "buy", 5, "1.20", account="MINE-1", open_close="open", clearing_firm="0417"))
    days.at(0, "11:00")
    days.run(order("RIVAL", "b", "sell", 10, "2.00", PUT, account="THEIRS-9"), to("XYZ", "halt"))
    days.at(0, "11:30")
    days.run(quote("SPEC", "1.00", "1.20"), to("XYZ", "reopen"))
    days.end(0)
    days.open(1)
    days.rule(corrections.bust(Trade.objects.get(series=PUT)))
    days.run(order("BROKER", "c", "buy", 3, "1.20"))
    days.end(1)
    services.close_now()
    return days


def test_the_charts_and_summaries_show_the_day_to_any_role(closed):
    reader, day = factories.api(factories.user("committee")), closed.date(0)
    market = reader.get(f"/records/{day}/")
    charts = {panel.title: rows_of(panel.chart) for panel in market.context["panels"]}
    assert "Volume 15 contracts Trades 2 in 2 of 2 series Premium $2,600" in text(reader, "/records/1/")
    assert charts["Volume through the day"] == {"09:30": [5], "11:00": [10]}
    assert charts["Busiest classes"] == {"XYZ": [5, 10]}
    assert charts["Market makers in the busiest classes"] == {"XYZ": [5, 0, 10, 0]}
    assert {name: round(share, 1) for name, [share] in charts["Who traded"].items()} == {
        "Specialists": 16.7,
        "RSQTs": 33.3,
        "Customers": 50,
    }
    assert charts["Time to open"] == {"0–1 s": [2]}
    assert charts["Halts"] == {"XYZ at 11:00": [30]}
    assert not {"BROKER", "SPEC", "Clearing", "Check"} & set(visible_text(market.text).split())

    charts = {panel.title: rows_of(panel.chart) for panel in reader.get("/records/1/classes/xyz/").context["panels"]}
    assert charts["Volume by strike"] == {"50": [5, 0], "52.5": [0, 10]}
    assert charts["Spreads at the close"] == {"11–20¢": [1], "None": [1]}
    assert "Volume, day by day" in text(reader, "/records/2/classes/XYZ/")
    assert "Volume 3 -80% on" in text(reader, "/records/")
    assert list(rows_of(reader.get("/records/").context["panels"][0].chart).values()) == [[15], [3]]

    assert "1.20 1.20 1.20 1.20 5 1 20 1.00 1.20 20" in text(reader, "/records/1/series/?q=call")
    assert "Put" not in text(reader, "/records/1/series/?q=call")
    assert "Nothing matches" in text(reader, "/records/2/classes/?halted=true")
    for page in ("classes", "series"):
        for header in reader.get(f"/records/1/{page}/").context["list"].headers:
            assert reader.get(f"/records/1/{page}/{header['link']}").status_code == 200
        assert b"XYZ" in reader.get(f"/records/1/{page}/?export=csv").content
        assert reader.get(f"/records/1/{page}-file/").content.startswith(b"day,class,")
    for name in ("9", "2026-13-45", "1.", "9" * 15, f"{day}.2", "1/classes/ABC"):
        assert reader.get(f"/records/{name}/").status_code == 404

    api = f"/api/v1/closes/{day}"
    assert [each["volume"] for each in reader.get("/api/v1/closes/").json()["results"]] == [3, 15]
    [call] = reader.get(f"{api}/series/", {"class": "xyz", "q": CALL}).json()["results"]
    assert [call[name] for name in ("open", "close", "volume", "bid", "ask")] == ["1.20", "1.20", 5, "1.00", "1.20"]
    [summary] = reader.get(f"{api}/classes/", {"halted": "true"}).json()["results"]
    assert (summary["class"], summary["premium"], summary["shares"]["rsqt"]) == ("XYZ", "2600.00", 10)
    assert reader.get(f"{api}/figures/").json()["longest_halts"][0]["class"] == "XYZ"
    assert [file["kind"] for file in reader.get(f"{api}/files/").json()["results"]] == ["series", "classes"]


def test_a_firm_sees_and_downloads_only_its_own_part_and_staff_the_whole(closed):
    broker, rival, staff = trader("BROKER"), trader("RIVAL"), factories.api(factories.user("surveillance"))
    own, other = closed.firms["BROKER"].code, closed.firms["RIVAL"].code
    for url in CLEARING:
        for seen in (broker.get(url).text, broker.get(url, {"firm": own}).text):
            assert "MINE-1" in seen
            assert [word for word in ("THEIRS-9", "RIVAL", "SPEC", "REMOTE") if word in seen] == []
        assert broker.get(url, {"firm": other}).status_code == 404
        assert all(word in staff.get(url).text for word in ("MINE-1", "THEIRS-9", "SPEC"))
        assert "MINE-1" not in staff.get(url, {"firm": other}).text
    assert "Nothing matches" in text(broker, "/records/1/clearing/?trades-q=SPEC")

    files = broker.get("/api/v1/closes/1/files/").json()["results"]
    [part] = [file for file in files if file["kind"] == "clearing"]
    assert (part["firm"], part["totals"]["bought"], part["totals"]["paid"]) == (own, 5, "600.00")
    for file in files:
        assert hashlib.sha256(broker.get(file["url"]).content).hexdigest() == file["sha256"]
    assert list(csv_files.read(broker.get(part["url"]).content))[-1]["part"] == own

    assert "Busted 2.00 – 10" in text(rival, "/records/2/clearing/")
    assert "Corrections 1 0 -10 0 -2,000" in text(rival, "/records/2/clearing/")
    assert "Busted" not in text(broker, "/records/2/clearing/")

    factories.participant("NEW", "broker")
    for outsider in (trader("NEW"), factories.api(factories.user("broker"))):
        assert "has no part of the clearing file" in text(outsider, CLEARING[0])
        assert [outsider.get(url).status_code for url in CLEARING[1:]] == [404] * 3


def test_a_search_of_the_clearing_file_looks_only_at_its_own_fields(days):
    days.open(0)
    days.run(quote("SPEC", "2.00", "2.20", PUT), order("BROKER", 'Müller, "jr"', "buy", 1, "1.20", account="=A1"))
    days.run(order("RIVAL", "b", "buy", 2, "2.20", PUT), order("RIVAL", "c", "buy", 3, "1.20"))
    services.close_now()
    staff = factories.api(days.operator)
    wanted = {"MULLER,": "1", '"jr"': "1", "=a1": "1", "'=a1": "", "put": "2", "rival call": "3", "xyz": "123"}
    for words, sizes in (wanted | {"52.5": "2", "spec": "123", "customer": "", "1.20": ""}).items():
        found = staff.get("/records/1/clearing/", {"trades-q": words}).context["trades"].rows
        assert "".join(row["size"] for row in found) == sizes, words


def test_a_firm_is_told_once_of_its_part_unless_that_is_empty(days):
    users = {
        each.code: factories.user("broker", participant=each)
        for each in Participant.objects.filter(code__in=("BROKER", "RIVAL"))
    }
    trade = days.trade(0)
    days.open(1)
    days.rule(corrections.bust(trade))
    days.end(1)
    for _ in range(2):
        services.close_now()
    assert list(Notice.objects.order_by("pk").values_list("user", "body", "url")) == [
        (users["BROKER"].pk, "It has 1 trade and 0 corrections.", "/records/1/clearing/"),
        (users["BROKER"].pk, "It has 0 trades and 1 correction.", "/records/2/clearing/"),
    ]


def test_the_operator_is_shown_a_failed_check_and_can_issue_a_held_close(days):
    operator = factories.api(days.operator)
    days.trade(0)
    services.close_now()
    assert "The replay of the day is still running" in text(operator, "/records/1/")
    assert operator.get("/api/v1/closes/1/check/").json()["replay_state"] == "running"
    tasks.replay_closes()
    assert operator.get("/api/v1/closes/1/check/").json()["replay"]["commands"] > 0
    assert "Commands replayed" in text(operator, "/records/1/check/")
    assert "The check passed: the journal verifies, and 5 contracts" in text(operator, "/records/1/")
    assert "close failed or overdue" not in text(operator, "/")

    Trade.objects.filter(pk=days.trade(1).pk).update(size=6)
    services.close_now()
    assert "close failed or overdue" in text(operator, "/")
    assert "failed its check" in text(operator, "/records/")
    check = operator.get("/api/v1/closes/2/check/").json()
    assert not check["passed"] and check["table_faults"][0] in text(operator, "/records/2/check/")

    days.trade(2)
    with pgtrigger.ignore("journal.Batch:never_altered"):
        Batch.objects.filter(pk=Batch.objects.latest("pk").pk).update(payload=b"spoiled")
    services.close_now()
    assert "is held" in text(operator, "/records/")
    assert "This close is held" in text(trader("BROKER"), "/records/3/clearing/")
    assert operator.get("/api/v1/closes/3/series/").json()["error"]["code"] == "not_issued"
    assert "Issue it despite the faults" in text(operator, "/records/run/")
    operator.post("/records/run/", {"despite_faults": "on"}, format="multipart")
    assert "its records are not whole" in text(operator, "/records/3/")


def test_the_operator_runs_a_close_by_hand_and_is_told_when_one_is_overdue(xyz, market, monkeypatch):
    user = factories.user("operator")
    operator, long_ago = factories.api(user), timezone.now() - 2 * attention.GRACE
    assert "The first close comes when the last class ends its day" in text(operator, "/records/")
    assert operator.post("/api/v1/closes/run/", {}).json()["error"]["code"] == "wrong_state"
    assert "The day has not ended in XYZ. End it" in operator.post("/records/run/", {}, format="multipart").text

    listings.end_day(None, xyz.option_class)
    market.settle()
    assert attention.trouble(user) is None
    OptionClass.objects.update(day_ended_at=long_ago)
    assert "The close is overdue" in text(operator, "/records/")
    assert attention.trouble(xyz.broker.user) is None

    cuts.next_close()
    assert attention.trouble(user) is None
    assert "This close is being made" in text(operator, "/records/1/series/")
    monkeypatch.setattr(attention, "GRACE", timedelta(0))
    assert "is overdue: it was begun" in text(operator, "/records/")

    assert operator.post("/records/run/", {}, format="multipart").url == "/records/1/"
    assert "Nothing traded." in text(operator, "/records/1/classes/XYZ/")
    assert attention.trouble(user) is None
    assert operator.post("/api/v1/closes/run/", {}).json()["number"] == 1
    assert Close.objects.get().status == "issued"
