"""Each check of the FIX broker can fail. One order of 5 is filled in two parts, and then the story is spoiled."""

from collections import Counter

import pytest

from exchange.engine.messages import commands
from exchange.engine.messages.prices import Price
from exchange.fix import codec, tags
from floorbook.bench import flows
from floorbook.chaos.fix_checker import FixChecker
from floorbook.chaos.record import FixLog
from floorbook.chaos.venue import FIX_BROKER

[SERIES] = flows.series_symbols(1)
OFFERS = [commands.Order(SERIES, "OTHER", f"s{size}", "sell", size, Price(100 * size)) for size in (2, 3)]
ORDER = commands.Order(SERIES, FIX_BROKER, "id", "buy", 5, Price(300), account="a")
NEW = {34: 1, 17: "e1", 37: "id", 1: "a", 54: 1, 38: 5, 150: 0, 39: 0, 14: 0, 151: 5, 6: 0}
PART = NEW | {34: 2, 17: "e2", 150: "F", 39: 1, 31: "2.00", 32: 2, 14: 2, 151: 3, 6: 2}
REST = PART | {34: 3, 17: "e3", 39: 2, 31: "3.00", 32: 3, 14: 5, 151: 0, 6: 2.6}


def violations(journal=(ORDER,), heard=(NEW, PART, REST), answers=None, lost=()):
    log = FixLog([codec.encode(tags.FIX44, "8", report.items()) for report in heard], lost=lost)
    log.answers = {("order", "a"): True} if answers is None else answers
    checker, engine = FixChecker({"S": log}, Counter()), flows.empty_book(SERIES)
    for n, command in enumerate([*OFFERS, *journal], 100):
        checker.index(command, engine.run(command, n, 0))
    return list(checker.violations())


def test_a_true_story_passes_although_a_message_comes_late_and_another_twice():
    assert violations() == []
    assert violations(heard=[NEW, REST, PART | {43: "Y"}, REST | {43: "Y"}], lost=[3]) == []


@pytest.mark.parametrize(
    ("spoiled", "found"),
    [
        ({"journal": [ORDER, ORDER]}, "The FIX order of a is in the journal 2 times."),
        ({"journal": []}, "The FIX order of a was acknowledged, but the journal does not have it as accepted."),
        ({"answers": {("order", "a"): False}}, "The FIX order of a was refused, but took effect."),
        ({"answers": {("order", "a"): None}}, "The FIX order of a was never answered."),
        ({"answers": {}}, "The FIX order of a is in the journal, but was never sent."),
        ({"lost": [2]}, "S: Message 2 was lost, and never sent again."),
        ({"heard": [NEW, PART]}, "S: An execution was never reported: 3 of a at 3.00."),
        ({"heard": [NEW, PART, REST, REST | {34: 4}]}, "S: The ExecID e3 came as new 2 times."),
        (
            {"heard": [NEW, PART, REST, REST | {34: 4, 17: "e4"}]},
            "S: An execution is not in the journal, or was reported twice: 3 of a at 3.00.",
        ),
        ({"heard": [NEW, PART, REST | {14: 3}]}, "S: Message 3 has CumQty 3, but the order's fills add up to 5."),
        ({"heard": [NEW, PART | {151: 5}, REST]}, "S: Message 2 has LeavesQty 5, but 3 are left."),
        ({"heard": [NEW, PART, REST | {6: 3}]}, "S: Message 3 has AvgPx 3, which is not that of the order's fills."),
        (
            {"heard": [NEW, PART, REST | {34: 4}]},
            "S: The sequence numbers have a gap: 1 never came, the first being 3.",
        ),
    ],
)
def test_a_spoiled_story_is_caught(spoiled, found):
    assert found in violations(**spoiled)
