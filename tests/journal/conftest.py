import pytest

CALL = "XYZ300118C00050000"


def quote(participant="SPEC", bid="1.00", ask="1.20", size=20, series=CALL):
    sides = {"bid": bid, "bid_size": size, "ask": ask, "ask_size": size}
    return {"op": "quote", "series": series, "participant": participant, **sides}


def order(id, side="buy", size=5, participant="BRK", **terms):
    return {"op": "order", "series": CALL, "participant": participant, "id": id, "side": side, "size": size, **terms}


@pytest.fixture
def xyz(market):
    """A class with one open series, which the specialist quotes 1.00 to 1.20, twenty up."""
    market.run(
        {"op": "list_class", "class": "XYZ"},
        {"op": "list_series", "series": CALL, "prev_close": "1.10"},
        {"op": "assign", "class": "XYZ", "participant": "SPEC", "role": "specialist"},
        {"op": "assign", "class": "XYZ", "participant": "MM", "role": "rsqt"},
        {"op": "start_day", "class": "XYZ"},
        quote(),
        {"op": "underlying_open", "class": "XYZ"},
    )
    return market
