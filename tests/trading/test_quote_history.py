"""The day's bid and offer of a series."""

from exchange.console import side_calls
from exchange.listings import services as listings
from exchange.trading import tasks
from exchange.trading.selectors import quote_history
from exchange.trading.selectors.quote_history import Day, Point
from tests.trading.conftest import CALL, PUT, quote

ADDRESS = f"/api/v1/quote-history/{CALL}/"


def prices(answer):
    return [(point["bid"], point["ask"]) for point in answer["points"]]


def requote(xyz, market, *quotes):
    for each in quotes:
        market.advance(10)
        assert xyz.specialist.post("/api/v1/quotes/", each).status_code < 300


def test_it_follows_the_best_prices_with_gaps_and_starts_afresh_each_day(xyz, market, monkeypatch):
    monkeypatch.setattr(quote_history, "REQUEST_S", 60)
    assert prices(xyz.committee.get(ADDRESS).json()) == [("1.00", "1.20")]
    requote(xyz, market, quote(size=30), quote(PUT, bid="0.50"), quote(bid="1.05"))
    market.advance(10)
    xyz.specialist.post("/api/v1/quotes/cancel/", {"series": CALL})
    requote(xyz, market, quote(bid="0.95"))

    answer = xyz.committee.get(ADDRESS).json()
    assert prices(answer) == [("1.00", "1.20"), ("1.05", "1.20"), (None, None), ("0.95", "1.20")]
    assert answer["complete"]
    assert set(answer["points"][0]) == {"at", "bid", "ask"}
    side_calls.connection().delete(f"{quote_history.KEY}:{CALL}")
    assert xyz.committee.get(ADDRESS).json()["points"] == answer["points"]
    assert xyz.committee.get("/api/v1/quote-history/XYZ/").status_code == 404


def test_a_new_day_starts_empty(xyz, market):
    xyz.committee.get(ADDRESS)
    listings.end_day(None, xyz.option_class)
    market.settle()
    listings.start_day(None, xyz.option_class)
    market.settle()
    assert prices(xyz.committee.get(ADDRESS).json()) == []


def test_a_long_day_is_left_to_one_task_at_a_time(xyz, market, monkeypatch):
    asked = []
    monkeypatch.setattr(tasks.read_quote_history, "delay", asked.append)
    for name, value in {"REQUEST_S": 0, "WINDOW": 3, "PAGE": 2}.items():
        monkeypatch.setattr(quote_history, name, value)
    bids = ["1.05", "1.10", "1.15", "0.90"]
    requote(xyz, market, *(quote(bid=bid) for bid in bids))

    assert [xyz.broker.get(ADDRESS).json()["complete"] for _ in range(2)] == [False, False]
    assert asked == [CALL]
    tasks.read_quote_history(CALL)
    answer = xyz.broker.get(ADDRESS).json()
    assert answer["complete"]
    assert [bid for bid, _ in prices(answer)] == ["1.00", *bids]


def test_a_busy_day_is_thinned_evenly_and_keeps_its_gap_and_its_end():
    day = Day(0, 0, 0)
    for second in range(23_400):
        halted = 9_000 <= second < 9_120
        day.add(Point(second * 1000, None if halted else f"{second}.00", None))
    assert quote_history.MAX_POINTS / 2 < len(day.points) <= quote_history.MAX_POINTS
    assert day.points[0].at_ms < day.step_ms
    assert day.points[-1].bid == "23399.00"
    [gap] = [point for point in day.points if point.bid is None]
    assert 0 <= gap.at_ms - 9_000_000 < day.step_ms
