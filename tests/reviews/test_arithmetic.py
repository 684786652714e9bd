"""The rule's table, at each of its boundaries."""

from dataclasses import replace

import pytest

from exchange.listings.figures import DEFAULTS
from exchange.reviews.arithmetic import BUST, BUY, SELL, Figures, side_in_question, work_out

RULE = Figures.of(DEFAULTS)
#: Theoretical price, the distance of an obvious error, and the adjustment.
TABLE = [
    (26, 25, 15),
    (199, 25, 15),
    (200, 40, 15),
    (299, 40, 15),
    (300, 40, 30),
    (500, 40, 30),
    (501, 50, 30),
    (1000, 50, 30),
    (1001, 80, 30),
    (2000, 80, 30),
    (2001, 100, 30),
    (5000, 100, 30),
    (5001, 150, 30),
    (10000, 150, 30),
    (10001, 200, 30),
]


@pytest.mark.parametrize(("theoretical", "distance", "adjustment"), TABLE)
def test_an_error_is_obvious_at_the_distance_and_not_a_cent_short_of_it(theoretical, distance, adjustment):
    for side, way in ((BUY, 1), (SELL, -1)):
        at, short, favoured = (theoretical + way * cents for cents in (distance, distance - 1, -distance))
        assert work_out(RULE, at, side, theoretical, customer=True).result_cents == BUST
        assert work_out(RULE, at, side, theoretical, customer=False).result_cents == theoretical + way * adjustment
        for price in (short, favoured):
            assert {work_out(RULE, price, side, theoretical, each).result_cents for each in (True, False)} == {price}


@pytest.mark.parametrize(
    ("side", "price", "result"), [(BUY, 130, 130), (BUY, 150, 150), (BUY, 151, 150), (SELL, 70, 70), (SELL, 49, 50)]
)
def test_a_trade_stands_if_its_adjustment_would_be_worse_for_the_party_in_error(side, price, result):
    assert work_out(replace(RULE, small_adjustment_cents=50), price, side, 100, customer=False).result_cents == result


@pytest.mark.parametrize(
    ("price", "bid", "ask", "filed_by", "side"),
    [
        (300, 90, 110, SELL, BUY),
        (10, 90, 110, BUY, SELL),
        (110, 90, 110, SELL, SELL),
        (105, 90, 110, "", BUY),
        (95, 90, 110, "", SELL),
        (300, 90, None, "", BUY),
        (10, None, 110, "", SELL),
        (110, None, 110, BUY, BUY),
        (100, None, None, "", BUY),
    ],
)
def test_which_side_is_examined(price, bid, ask, filed_by, side):
    assert side_in_question(price, bid, ask, filed_by) == side
