"""Changing and restoring quotes in bulk, through the API and the real runner."""

import re
from pathlib import Path

import pytest

from exchange.engine.messages.prices import Increments
from exchange.journal import guarded, placement
from exchange.listings import services as listings
from exchange.trading.bulk import effects, pulled
from exchange.trading.bulk.terms import Change, Terms
from exchange.trading.services import bulk_quotes
from tests.trading.conftest import CALL, EXPIRY, PUT, error, order, quote, start_class

API = "/api/v1/"
OTHER = CALL.replace("XYZ", "NEW")


def post(client, path, body):
    response = client.post(API + path, body)
    assert response.status_code < 300, response.text
    return response.json()


def change(client, action, **terms):
    return post(client, "quotes/bulk/preview/", {"class": "XYZ", "action": action, **terms})


def restore(client, **scope):
    return post(client, "quotes/restore/preview/", scope)


def send(client, preview, **choices):
    return post(client, "quotes/bulk/send/", {"preview": preview["preview"], **choices})


def pull(client, **scope):
    post(client, "quotes/cancel/", scope)


def outcomes(answer):
    return {row["series"]: row["outcome"] for row in answer["results"]}


def standing(client):
    def side(each):
        return each and (each["quoted_price"], each["size"])

    return {
        row["series"]: (side(row["bid"]), side(row["ask"])) for row in client.get(f"{API}quotes/").json()["results"]
    }


@pytest.mark.parametrize(
    ("asked", "old", "new"),
    [
        (Change("widen", ticks=2), (310, 320), (295, 340)),
        (Change("shift", ticks=2), (290, 295), (300, 310)),
        (Change("shift", cents=-15), (310, 330), (295, 320)),
        (Change("widen", "ask", cents=5), (290, 300), (290, 310)),
        (Change("tighten", ticks=1), (100, 110), (100, 105)),
        (Change("tighten", cents=900), (280, 330), (295, 300)),
        (Change("tighten", "bid", ticks=9), (100, 120), (115, 120)),
        (Change("shift", "ask", ticks=-900), (100, 120), (100, 105)),
        (Change("shift", ticks=-9), (5, 15), (0, 5)),
        (Change("shift", cents=-90), (5, 15), (0, 5)),
        (Change("tighten", ticks=9), (0, 15), (0, 5)),
        (Change("widen", ticks=1), (None, 15), (None, 20)),
        (Change("widen", ticks=1), (100, None), (95, None)),
    ],
)
def test_prices_stay_on_their_ticks_and_never_cross(asked, old, new):
    def terms(bid, ask):
        return Terms(bid, 20 if bid else 0, ask, 20 if ask else 0)

    assert asked.applied(terms(*old), Increments("standard"))[0] == terms(*new)


def test_the_thresholds_are_those_of_a_single_quote():
    script = (Path(__file__).parents[2] / "static/trading/unusual.js").read_text()
    for name in ("FAR_CENTS", "FAR_PERCENT", "LARGE_SIZE", "LARGE_DOLLARS"):
        assert int(re.search(rf"{name} = ([\d_]+)", script)[1]) == getattr(effects, name)


def test_a_preview_changes_nothing_and_is_sent_once_by_its_owner(xyz):
    mine, before = xyz.specialist, standing(xyz.specialist)
    preview = change(mine, "widen", ticks=1, expiry=EXPIRY, right="C")
    assert preview["results"][0]["new"] == {"bid": "0.95", "bid_size": 20, "ask": "1.25", "ask_size": 20}
    assert standing(mine) == before
    assert error(xyz.rsqt.post(f"{API}quotes/bulk/send/", {"preview": preview["preview"]}))[1] == "preview_expired"

    first = send(mine, preview)
    assert standing(mine) == {CALL: (("0.95", 20), ("1.25", 20)), PUT: before[PUT]}
    post(mine, "quotes/", quote())
    assert (send(mine, preview), first["sent"], standing(mine)) == (first, 1, before)

    for terms, field in [
        ({"action": "widen"}, "ticks"),
        ({"action": "widen", "amount": "-0.05"}, "amount"),
        ({"action": "resize", "size": 10, "ticks": 1}, "size"),
        ({"action": "shift", "ticks": 1, "series": [OTHER]}, "series"),
        ({"action": "shift", "ticks": 1, "series": []}, "series"),
    ]:
        assert error(mine.post(f"{API}quotes/bulk/preview/", {"class": "XYZ", **terms})) == (400, "invalid", field)


def test_the_preview_foresees_what_the_engine_does(xyz, market):
    mine = xyz.specialist
    post(xyz.broker, "orders/", order("sell", 7, "1.15", PUT))
    post(xyz.rsqt, "quotes/", quote(CALL, "0.90", "1.25"))
    assert outcomes(change(mine, "shift", ticks=4))[CALL] == "ready"  # Its own old offer is not in the way.
    assert outcomes(change(mine, "shift", ticks=5))[CALL] == "locks"
    assert outcomes(change(mine, "widen", amount="6")) == {CALL: "too_wide", PUT: "too_wide"}
    assert outcomes(change(mine, "resize", size=1))[CALL] == "below_min_size"
    assert outcomes(change(xyz.rsqt, "resize", size=20)) == {PUT: "skipped", CALL: "unchanged"}
    assert [change(mine, "shift", amount="50")["included"], change(mine, "resize", size=9000)["held"]] == [0, 2]

    preview = change(mine, "shift", amount="0.30")
    assert list(outcomes(preview).items()) == [(PUT, "trades"), (CALL, "crosses")]
    assert preview["results"][0]["note"].startswith("Buys 7 at once, from 1.15.")
    assert "BROKER" not in str(preview)
    done = send(mine, preview, exclude=[CALL])
    assert (outcomes(done), done["traded"]) == ({PUT: "traded", CALL: "left_out"}, 7)

    market.run({"op": "set_risk", "class": "XYZ", "participant": "SPEC", "max_quote_size": 30})
    assert set(outcomes(change(mine, "resize", size=31)).values()) == {"over_limit"}


def test_an_exhausted_side_comes_back_only_when_asked_for(xyz):
    post(xyz.broker, "orders/", order(size=20))
    preview = change(xyz.specialist, "widen", ticks=1)
    assert (outcomes(preview)[CALL], preview["held"]) == ("exhausted", 1)
    send(xyz.specialist, change(xyz.specialist, "resize", size=20, side="ask"))
    assert standing(xyz.specialist)[CALL] == (("1.00", 20), ("1.20", 20))


def test_what_changed_after_the_preview_is_left_alone(xyz, market):
    mine = xyz.specialist
    preview = change(mine, "tighten", ticks=1)
    post(xyz.broker, "orders/", order(size=1))
    post(xyz.broker, "orders/", order("sell", 5, "1.05", PUT))
    before = standing(mine)
    notes = [row["note"] for row in send(mine, preview)["results"]]
    assert ("changed or traded" in notes[0], "market moved" in notes[1], standing(mine)) == (True, True, before)

    preview = change(mine, "widen", ticks=1)
    pull(mine, series=CALL)
    assert outcomes(send(mine, preview)) == {CALL: "left_alone", PUT: "sent"}


@pytest.mark.parametrize("between", ["pull", "kill", "trip", "restart"])
def test_no_send_undoes_what_came_after_its_preview(xyz, market, between):
    mine, whose = xyz.specialist, {"class": "XYZ", "participant": "SPEC"}
    widening = change(mine, "widen", ticks=1)
    pull(mine)
    restoring = restore(mine)
    if between == "kill":
        market.run({"op": "kill", "on": True, **whose}, {"op": "kill", "on": False, **whose})
    elif between == "trip":
        market.run({"op": "set_risk", "contracts": 1, **whose})
        post(mine, "quotes/", quote())
        post(xyz.broker, "orders/", order(size=2))
        market.run({"op": "reenter", **whose})
    else:
        pull(mine)  # Of nothing.
        if between == "restart":
            market.start()
    assert [set(outcomes(send(mine, each)).values()) for each in (widening, restoring)] == [{"left_alone"}] * 2
    assert standing(mine) == {}


def test_a_pull_stops_a_send_that_is_under_way(xyz, monkeypatch):
    pull(xyz.specialist)
    preview, request = restore(xyz.specialist), guarded._request

    def pull_before_the_put(participant, quotes):
        if quotes[0][1].series == PUT:
            pull(xyz.specialist)
        return request(participant, quotes)

    monkeypatch.setattr(guarded, "QUOTES_A_REQUEST", 1)
    monkeypatch.setattr(guarded, "_request", pull_before_the_put)
    assert outcomes(send(xyz.specialist, preview)) == {CALL: "sent", PUT: "left_alone"}
    assert standing(xyz.specialist) == {}
    assert restore(xyz.specialist)["included"] == 1
    assert restore(xyz.specialist, pull=preview["pull"])["included"] == 2


def test_a_restore_leaves_out_what_the_market_has_moved_against(xyz, market):
    mine, before = xyz.specialist, standing(xyz.specialist)
    assert error(mine.post(f"{API}quotes/restore/preview/", {}))[1] == "nothing_pulled"
    pull(mine, **{"class": "XYZ"})
    pull(mine)
    assert error(xyz.rsqt.post(f"{API}quotes/restore/preview/", {}))[1] == "nothing_pulled"
    post(xyz.rsqt, "quotes/", quote(PUT, "0.95", "1.25"))
    assert outcomes(restore(mine)) == {PUT: "moved", CALL: "ready"}

    post(xyz.broker, "orders/", order("buy", 5, "1.30"))
    post(xyz.rsqt, "quotes/", quote(PUT, "0.10", "1.05"))
    preview = restore(mine, **{"class": "XYZ"})
    assert outcomes(preview) == {CALL: "trades", PUT: "far"}
    assert error(mine.post(f"{API}quotes/bulk/send/", {"preview": preview["preview"]}))[1] == "nothing_to_send"
    send(mine, preview, include=[PUT])
    assert standing(mine) == {PUT: before[PUT]}
    assert outcomes(restore(mine)) == {CALL: "trades", PUT: "unchanged"}

    market.run({"op": "end_day", "class": "XYZ"}, {"op": "start_day", "class": "XYZ"})
    assert error(mine.post(f"{API}quotes/restore/preview/", {}))[1] == "nothing_pulled"


def test_a_pull_of_one_series_is_restored_alone_and_pushes_out_no_pull_of_a_class(xyz, monkeypatch):
    monkeypatch.setattr(pulled, "MAX_PULLS", 1)
    mine = xyz.specialist
    pull(mine)
    post(mine, "quotes/", quote(PUT))
    pull(mine, series=PUT)
    post(mine, "quotes/", {"class": "XYZ", "quotes": [quote(CALL, "0.90", "1.10"), quote(PUT)]})
    before = standing(mine)
    pull(mine, series=CALL)
    preview = restore(mine)
    assert outcomes(preview) == {CALL: "ready"} and [each["series"] for each in preview["pulls"]] == [1, 0]
    send(mine, preview)
    assert standing(mine) == before

    post(mine, "quotes/", {"class": "XYZ", "quotes": [{"series": each, "withdraw": True} for each in (CALL, PUT)]})
    assert send(mine, restore(mine))["sent"] == 2 and standing(mine) == before


def test_a_trip_is_restored_after_reentry(xyz, market):
    mine, before = xyz.specialist, standing(xyz.specialist)
    market.run({"op": "set_risk", "class": "XYZ", "participant": "SPEC", "contracts": 1})
    post(xyz.broker, "orders/", order(size=2))
    assert all("re-enter" in row["note"] and not row["optional"] for row in restore(mine)["results"])
    post(mine, "risk-limits/reenter/", {"class": "XYZ"})
    send(mine, restore(mine))
    assert standing(mine) == before


def test_one_restore_covers_every_class_of_a_pull_as_far_as_a_preview_holds(xyz, market, monkeypatch, settings):
    mine = xyz.specialist
    settings.PARTITIONS = 1  # So that one pass of the journal has to serve both classes.
    new = start_class(market, "NEW", [OTHER])
    post(mine, "quotes/", quote(OTHER, "2.00", "2.10"))
    listings.open_underlying(None, new)
    market.settle()
    runner = market.runners[placement.partition_of("NEW")]
    runner._snapshot(["NEW"])
    post(mine, "quotes/", quote(OTHER, "0.00", "0.10", 30))
    before = standing(mine)
    pull(mine)
    runner.close()  # Snapshots from after the pull are of no use.
    assert send(mine, restore(mine))["sent"] == 3
    assert standing(mine) == before

    pull(mine)
    monkeypatch.setattr(bulk_quotes, "MAX_SERIES", 2)
    first = send(mine, restore(mine))
    assert (first["sent"], len(first["notes"])) == (1, 1)
    send(mine, restore(mine))
    assert standing(mine) == before
