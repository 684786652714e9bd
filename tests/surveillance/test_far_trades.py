"""A trade at a far price raises an alert, however it was entered."""

import pytest

from exchange.journal.models import Trade
from surveillance.models import Alert
from tests.support import factories
from tests.surveillance.script import ROLES, A, B, Script, catch_up, op, opening, order, quote


def closed_at(price, **context):
    assignments = [op("assign", participant=who, role=role) for who, role in ROLES.items()]
    series = [op("list_series", series=each, prev_close=price) for each in (A, B)]
    return Script(op("list_class"), *series, *assignments, op("start_day"), **context)


def no_offer(**context):
    bid_only = quote("SPEC", A, "0.50", None, ask_size=None)
    return closed_at("1.00", **context).run(op("underlying_open"), quote("SPEC", A), bid_only)


def outcry(price, name="T1"):
    legs = [{"price": price, "size": 50, "crowd": [{"participant": who, "size": 25} for who in ("ROT", "SQT")]}]
    return op("outcry", series=A, participant="BRK", id=name, side="buy", legs=legs)


def crossing(price):
    return order("RS", "sell", 5, price), order("BRK", "buy", 5, price)


@pytest.mark.parametrize(("price", "is_far"), [("1.50", False), ("1.55", True)])
def test_each_door(price, is_far):
    fill = op("manual_fill", participant="BRK", id="m", price=price, size=5)
    doors = [("BRK", [outcry(price)]), ("BRK", crossing(price)), ("SPEC", [order("BRK", "buy", 5, id="m"), fill])]
    for who, commands in doors:
        assert no_offer().run(*commands).blamed("far_trade") == [who] * is_far


def test_one_commands_trades_are_one_alert_and_the_way_back_is_none():
    script = no_offer().run(*crossing("1.10"), outcry("105.00"), *crossing("1.05"))
    [found] = script.found("far_trade")
    assert found.summary == "50 traded at 105.00 in open outcry in XYZ, against the last sale of 1.10."
    assert (len(found.evidence), found.figures["Deviation"]) == (2, "103.90 above (9,445%)")
    assert len(script.run(outcry("105.00", "T2")).found("far_trade")) == 2


def test_an_automatic_opening_of_many_series_is_one_alert():
    script = closed_at("1.00")
    for series in (A, B):
        script.run(quote("SPEC", series, "4.00", "4.20"), quote("RS", series, "4.00", "4.20"))
        script.run(order("BRK", "buy", 10, "4.20", series))
    [found] = script.run(op("underlying_open")).found("far_trade")
    assert (found.participant, {each.series for each in found.evidence}) == ("", {A, B})
    assert found.summary.endswith("against the previous close of 1.00. In all, 20 in 2 series traded at far prices.")


def test_a_tight_away_market_or_a_wider_threshold_clears_a_trade_and_a_wide_market_does_not():
    assert not no_offer().run(op("away", series=A, bid="2.90", ask="3.10"), *crossing("3.00")).found("far_trade")
    assert no_offer().run(op("away", series=A, bid="0.50", ask="9.00"), *crossing("3.00")).found("far_trade")
    assert not no_offer(threshold_values={"far_percent": 200}).run(*crossing("3.00")).found("far_trade")


def test_the_last_sale_becomes_the_close():
    script = no_offer().run(*crossing("1.40"), *crossing("1.90"), op("end_day"), *opening())
    [found] = script.run(order("BRK", "buy", 5, "1.20")).found("far_trade")
    assert "the previous close of 1.90" in found.summary


def test_the_alert_links_to_the_trade_even_in_a_series_that_never_closed(xyz, market, analyst):
    market.run(op("cancel_quotes", participant="SPEC"), outcry("105.00"))
    catch_up()
    alert, client = Alert.objects.get(kind="far_trade"), factories.api(analyst)
    assert alert.source_url == f"/trades/{Trade.objects.earliest('pk').pk}/"
    assert alert.source_url in client.get(alert.get_absolute_url()).text
    assert "105.00" in client.get(alert.source_url).text
