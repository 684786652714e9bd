"""The default limits and their exceptions, by page and by API."""

import re
from html import unescape

from exchange.accounts.models import AuditEntry
from exchange.journal.models import Batch
from exchange.listings import services as listings
from tests.support import factories
from tests.support.pages import visible_text
from tests.trading.conftest import CALL, error, order, quote, start_class

LIMITS = "/api/v1/risk-limits/"
QUOTES = "/api/v1/quotes/"


def fields(page):
    """What the browser would post of the limits form, with the box that confirms left unticked."""
    form = page.text.split('id="limits-form"')[1].split("</form>")[0]
    found = {name: text.strip() for name, text in re.findall(r'<textarea\s+name="(\w+)"[^>]*>([^<]*)', form)}
    for tag in re.findall(r"<input[^>]*name=[^>]*>", form):
        name, value = re.search(r'name="(\w+)"', tag)[1], re.search(r'value="([^"]*)"', tag)
        found[name] = ("on" if " checked" in tag else "") if "checkbox" in tag else unescape(value[1]) if value else ""
    return found


def save(client, page, confirm=False, **typed):
    tick = {"confirm": re.search(r'name="confirm"\s+value="(\w+)"', page.text)[1]} if confirm else {}
    return client.post(page.wsgi_request.get_full_path(), fields(page) | tick | typed, "multipart")


def summary(client):
    """Only the limits that are on."""
    answer = client.get(f"{LIMITS}summary/").json()
    groups = {"": answer["default"], **{" ".join(each["classes"]): each["limits"] for each in answer["exceptions"]}}
    return {where: {name: value for name, value in limits.items() if value} for where, limits in groups.items()}


def test_the_form_holds_the_limits_in_force_and_asks_before_one_goes(xyz):
    rsqt, default = xyz.rsqt, {"contracts": 100, "max_quote_distance": "0.50", "prevent_self_trade": True}
    rsqt.post(LIMITS, default)
    for query in ("", "?class=", "?class=XYZ", "?like=XYZ", "?exception=1"):
        shown = fields(rsqt.get(f"/risk/limits/{query}"))
        assert [shown["contracts"], shown["max_quote_distance_cents"], shown["prevent_self_trade"]] == [
            "100",
            "0.50",
            "on",
        ]
    assert "Choose at least one class" in save(rsqt, rsqt.get("/risk/limits/?exception=1"), contracts=5).text
    assert save(rsqt, rsqt.get("/risk/limits/"), max_order_size=50).status_code == 302
    default["max_order_size"] = 50
    previewed = rsqt.post("/risk/limits/?preview=1", fields(rsqt.get("/risk/limits/")) | {"contracts": 7}, "multipart")
    assert "Contracts 100 7 Tightened" in visible_text(previewed.text)

    asked = save(rsqt, rsqt.get("/risk/limits/"), contracts="", window_ms=1000, percent=300)
    assert "Contracts 100 Off Removed Window 15 s 1 s Loosened Share of quoted size Off 300% Added" in visible_text(
        asked.text
    )
    assert "Nothing was saved" in save(rsqt, asked, confirm=True, max_order_size="").text  # Ticked for another effect.
    assert "Nothing was saved" in rsqt.post("/risk/limits/", {}, "multipart").text
    assert summary(rsqt) == {"": default}
    assert save(rsqt, asked, confirm=True).status_code == 302
    del default["contracts"]
    assert summary(rsqt) == {"": default | {"window_ms": 1000, "percent": 300}}
    assert "Contracts from 100 to Off" in AuditEntry.objects.filter(action="risk.limits_set").latest("id").text


def test_two_people_editing_at_once_do_not_undo_each_other(xyz):
    colleague = factories.api(factories.user("market_maker", participant=xyz.rsqt.user.participant, last_name="Other"))
    xyz.rsqt.post(LIMITS, {"contracts": 100, "max_order_size": 50})
    mine, theirs = xyz.rsqt.get("/risk/limits/"), colleague.get("/risk/limits/")
    assert save(colleague, theirs, contracts=40).status_code == 302
    told = save(xyz.rsqt, mine, max_order_size=20)
    assert "Other changed the limits after you opened this page. Contracts is now 40." in visible_text(told.text)
    assert summary(colleague) == {"": {"contracts": 40, "max_order_size": 50}}
    colleague.post(LIMITS, {"class": "XYZ", "contracts": 9})  # Other limits than those on the form.
    assert save(xyz.rsqt, told).status_code == 302
    assert summary(colleague)[""] == {"contracts": 40, "max_order_size": 20}

    plan = colleague.post(f"{LIMITS}change/", {"contracts": None, "preview": True}).json()
    assert (plan["loosens"], plan["effects"][0]["changes"][0]["kind"]) == (True, "removed")
    xyz.rsqt.post(f"{LIMITS}change/", {"contracts": 30})
    late = colleague.post(f"{LIMITS}change/", {"contracts": None, "revision": plan["revision"]})
    assert error(late)[:2] == (409, "limits_changed")
    assert summary(colleague)[""] == {"contracts": 30, "max_order_size": 20}


def test_exceptions_are_set_grouped_and_ended_many_at_a_time(xyz, market):
    rsqt, roots = xyz.rsqt, [f"A{letter}" for letter in "ABCDEFGH"]
    for root in roots:
        listings.list_class(None, root, scheduled=False)
    rsqt.post(LIMITS, {"max_quote_size": 30})
    market.settle()
    last = Batch.objects.latest("pk").pk
    assert rsqt.post(f"{LIMITS}change/", {"classes": [*roots, "xyz"], "max_quote_size": 10}).status_code == 200
    partitions = list(Batch.objects.filter(pk__gt=last).values_list("partition", flat=True))
    assert partitions and len(partitions) == len(set(partitions))
    assert error(rsqt.post(QUOTES, quote(size=20)))[1] == "size_limit"

    rsqt.post(f"{LIMITS}change/", {"classes": ["AA"], "contracts": 5, "max_quote_size": 15})
    page = visible_text(rsqt.get("/risk/").text)
    assert "Exceptions in 9 classes" in page and "8 classes AB, AC" in page and page.count("Largest quote 10") == 1
    assert "Largest quote 10" not in visible_text(rsqt.get("/risk/?q=aa").text)
    assert fields(rsqt.get("/risk/limits/?like=AB"))["classes"].split() == [*roots[1:], "XYZ"]
    mixed = fields(rsqt.get("/risk/limits/?class=AA,AB"))
    assert (mixed["contracts"], mixed["max_quote_size"]) == ("5", "10")
    moved = save(rsqt, rsqt.get("/risk/limits/"), classes="AA", max_order_size=3)
    assert "Those classes have other limits" in moved.text and fields(moved)["contracts"] == "5"

    [way_back, _] = re.findall(r'href="([^"]*)">Use the default', rsqt.get("/risk/").text)
    assert xyz.specialist.get(way_back).status_code == 404
    asked = save(rsqt, rsqt.get(way_back), classes="XYZ")
    assert "Largest quote 10 30 Loosened" in visible_text(asked.text)
    assert save(rsqt, asked, confirm=True).status_code == 302
    assert rsqt.post(QUOTES, quote(size=20)).status_code == 201
    assert error(rsqt.post(f"{LIMITS}use-default/", {"classes": ["AA", "NOPE"]})) == (400, "unknown_class", "classes")
    assert error(rsqt.post(f"{LIMITS}use-default/", {"classes": []})) == (400, "invalid", "classes")
    rsqt.post(f"{LIMITS}use-default/", {"classes": roots[1:]})
    assert summary(rsqt) == {"": {"max_quote_size": 30}, "AA": {"contracts": 5, "max_quote_size": 15}}

    [removal] = re.findall(r'href="([^"]*)">Remove…', rsqt.get("/risk/").text)
    assert save(rsqt, rsqt.get(removal), confirm=True).status_code == 302
    assert summary(rsqt) == {"": {}, "AA": {"contracts": 5, "max_quote_size": 15}}


def test_the_default_reaches_a_class_listed_and_assigned_later(xyz, market):
    xyz.rsqt.post(LIMITS, {"max_quote_size": 10})
    start_class(market, "NEW", [CALL.replace("XYZ", "NEW")])
    assert error(xyz.rsqt.post(QUOTES, quote(CALL.replace("XYZ", "NEW"), size=11)))[1] == "size_limit"


def test_a_program_that_knows_only_the_first_limits_leaves_the_others_in_force(xyz):
    protections = {"max_quote_size": 30, "max_quote_distance": "0.50", "prevent_self_trade": True}
    xyz.rsqt.post(LIMITS, {"percent": 900, **protections})
    xyz.rsqt.post(LIMITS, {"contracts": 100})
    xyz.rsqt.post(LIMITS, {"class": "XYZ", "max_order_size": 5})
    assert summary(xyz.rsqt) == {"": {"contracts": 100, **protections}, "XYZ": {"max_order_size": 5, **protections}}
    assert error(xyz.rsqt.post(QUOTES, quote(bid="9.00", ask="9.20")))[1] == "price_limit"
    xyz.rsqt.post(QUOTES, quote(ask="1.10"))
    assert xyz.rsqt.post("/api/v1/orders/", order(size=1, price="1.10")).json()["filled"] == 0

    xyz.rsqt.post(LIMITS, {"class": "XYZ", "max_quote_size": None})
    assert summary(xyz.rsqt)["XYZ"] == {}


def test_a_brokers_form_leaves_alone_the_limits_that_it_does_not_show(xyz):
    xyz.broker.post(LIMITS, {"outage_ms": 500})
    assert save(xyz.broker, xyz.broker.get("/risk/limits/"), max_order_size=5).status_code == 302
    assert summary(xyz.broker) == {"": {"outage_ms": 500, "max_order_size": 5}}


def test_a_shorter_window_is_looser_only_where_it_counted_for_a_limit(xyz):
    xyz.specialist.post("/api/v1/risk-limits/", {"class": "XYZ", "contracts": 50, "window_ms": 1000})
    assert "Looser" not in xyz.specialist.get("/risk/").text
    xyz.specialist.post("/api/v1/risk-limits/", {"contracts": 50})
    assert "Looser" in xyz.specialist.get("/risk/").text
