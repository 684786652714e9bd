"""Whatever the order of answers, reports and crashes, what a firm is told adds up to the engine's state."""

import random
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from exchange.fix.tags import VERSIONS
from tests.fix.firm import CALL, OTHER, Firm, InMemory

MOVES = ["new", "change", "post", "answer", "report"] * 2 + ["trade", "floor", "look", "crash"]


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def play(firm, venue, dice):
    """Returns the ClOrdIDs that it sent."""
    chains, sent = [], []
    for step in range(600):
        name, price, size = f"c{step}", f"1.{dice.choice(['00', '05', '10'])}", dice.randint(1, 12)
        move = dice.choice(MOVES)
        if move == "new":
            chains.append([name, dice.choice("12"), f"55={dice.choice([CALL, OTHER])}"])
            firm.new(name, f"38={size}|40=2|44={price}|59={dice.choice('000134')}", *chains[-1][1:])
            sent.append(name)
        elif move == "change" and chains:
            chain = dice.choice(chains[-4:])
            if dice.random() < 0.3:
                firm.cancel(name, *chain)
            else:
                firm.replace(name, chain[0], f"38={size}|40=2|44={price}", *chain[1:])
                chain[0] = name
            sent.append(name)
        elif move == "trade":
            venue.order(dice.choice(["buy", "sell"]), size, price, series=dice.choice([CALL, OTHER]), tif="ioc")
        elif move == "floor" and sent:
            change = dice.choice([{"op": "cancel"}, {"op": "replace", "size": size}])
            venue.submit({**change, "class": "XYZ", "participant": "BRK", "id": dice.choice(sent[-6:])})
        elif move == "post":
            firm.commit()
            while firm.requests and dice.random() < 0.8:
                firm.post()
        elif move == "answer":
            while firm.answers and dice.random() < 0.8:
                firm.answer(dice.randrange(len(firm.answers)))
        elif move == "report":
            firm.deliver(dice.randint(1, 5))
        elif move == "look" and firm.lookups:
            firm.look_up()
        elif move == "crash" and dice.random() < 0.3:
            firm.log_on()
    return sent


@pytest.mark.parametrize("seed", range(12))
def test_the_reports_add_up(seed):
    venue = InMemory().open()
    firm = Firm(venue, VERSIONS[seed % 2])
    firm.lazy = True
    sent = play(firm, venue, random.Random(seed))
    heard = firm.settle()

    answers = [each for each in heard if each.msg_type == "9" or each[150] in "08" or 41 in each]
    assert Counter(each[11] for each in answers) == Counter(sent)
    executions = [each for each in heard if each.msg_type == "8"]
    assert len({each[17] for each in executions}) == len(executions)
    fills = [report for report in venue.streams["BRK"] if report["event"] == "fill"]
    assert len(fills) > 10
    assert [(int(each[32]), each[31]) for each in executions if 32 in each] == [(f["size"], f["price"]) for f in fills]

    stories, still_open = defaultdict(list), {}
    for each in executions:
        stories[each[37]].append(each)
    for story in stories.values():
        assert story[0][150] == "0"
        name, filled, paid = story[0][11], 0, 0
        for each in story:
            assert (each.get(41) or each[11]) == name
            name = each[11]
            filled += int(each.get(32) or 0)
            paid += int(each.get(32) or 0) * Decimal(each.get(31) or 0)
            assert int(each[14]) == filled
            assert abs(Decimal(each[6]) - (paid / filled if filled else 0)) < Decimal("0.000001")
            assert int(each[151]) == (0 if each[39] == "4" else int(each[38]) - filled)
        if story[-1][151] != "0":
            still_open[story[0][11]] = (int(story[-1][151]), story[-1][44])
    mine = [venue.engine.ask({"ask": "mine", "class": root, "participant": "BRK"}) for root in ("XYZ", "ABC")]
    assert still_open == {each["order"]: (each["size"], each["price"]) for its in mine for each in its["orders"]}

    # An accepted command that the firm was told was refused would be the worst fault.
    accepted = {key[2].rpartition(":")[2] for key, (_, answer) in venue.receipts.items() if not answer.rejection}
    assert accepted == {each[11] for each in answers if each.msg_type == "8"}
