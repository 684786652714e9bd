"""The edges of the engine's short cuts: 64-bit fields, the table of price texts, and ids that do not count up."""

import pytest

from exchange.engine import Engine
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import COMMON_CENTS, format_price
from tests.engine.one_class import OneClass, only, outcome


def test_the_formula_is_exact_when_its_products_pass_64_bits():
    xyz = OneClass()
    xyz.send("cancel_quotes", participant="SPEC")
    for number in range(2000):
        xyz.order(str(number), "sell", MAX_SIZE, "99999.90", "BD1" if number < 1500 else "BD2", origin="broker_dealer")
    trades = only(xyz.order("b", "buy", 800_000), "trade")
    shares = [(trade["seller"]["participant"], trade["size"], trade["price"]) for trade in trades]
    assert shares == [("BD1", 500_000, "99999.90"), ("BD2", 300_000, "99999.90")]
    parties = trades[0]["why"]["sell"]["tiers"][0]["parties"]
    assert [party["due_hundredths"] for party in parties] == [50_000_000, 30_000_000]


@pytest.mark.parametrize("cents", [0, COMMON_CENTS - 1, COMMON_CENTS, 1 << 70])
def test_any_amount_can_be_written_as_a_price(cents):
    digits = f"{cents:03}"
    assert [format_price(cents), format_price(cents)] == [f"{digits[:-2]}.{digits[-2:]}"] * 2


@pytest.mark.parametrize("restored", [False, True])
def test_an_id_is_used_once_a_day_in_whatever_order_ids_come(restored):
    xyz, ids = OneClass(), ["9", "10", "2", "11", "b", "010", "a1"]
    for each in ids:
        assert outcome(xyz.order(each, "buy", 1, "0.05", tif="ioc")) == {"cancelled": [each]}
    if restored:
        snapshot, xyz.engine = xyz.engine.snapshot("XYZ"), Engine()
        xyz.engine.restore(snapshot)
    for each in ids:
        assert outcome(xyz.order(each, "buy", 1, "0.05")) == {"rejected": ["duplicate_id"]}
    assert outcome(xyz.order("3", "buy", 1, "0.05")) == {}
