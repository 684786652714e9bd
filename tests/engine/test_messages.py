"""Typed messages and their wire form say the same thing."""

import json
import re
from pathlib import Path

import pytest

from exchange.engine import Engine
from exchange.engine.messages import commands, events, questions, reading, wire
from exchange.engine.messages.base import one_of_all
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from tests.engine.flow import Flow
from tests.engine.one_class import OneClass, symbol

unpack_command = wire.unpacker(one_of_all(commands.ALL))
QUESTIONS = [
    questions.Summary("XYZ"),
    questions.Tops("XYZ"),
    questions.Depth(series=symbol(), limit=3),
    questions.Book(series=symbol()),
    questions.Mine("XYZ", participant="SPEC"),
    questions.Duty("XYZ", participant="RS1"),
    questions.Duties("XYZ"),
    questions.Unopened(series=[symbol()]),
    questions.Opening(series=symbol()),
    questions.ManualQueue("XYZ"),
    questions.Preview(command=commands.Order(symbol(), "FIRM", "previewed", "buy", 30)),
    questions.Previews(commands=[commands.ManualOpen(symbol()), commands.Halt("XYZ")]),
]


@pytest.mark.parametrize("seed", range(4))
def test_commands_events_and_answers_come_back_from_the_wire_unchanged(seed):
    engine = Engine()
    for n, (at_ms, sent) in enumerate(Flow(seed).commands(300), 1):
        command, happened = engine.read_and_run(sent, n, at_ms)
        assert reading.command(json.loads(json.dumps(wire.dump(command)))) == command
        assert unpack_command(wire.pack(command)) == command
        assert wire.unpack_events(wire.pack(happened)) == wire.load_events(json.loads(wire.json(happened))) == happened
        for question in QUESTIONS if n % 25 == 0 else []:
            answer = engine.answer(question)
            assert wire.unpack_answer(wire.pack(answer), question) == answer
            assert engine.ask(wire.dump(question)) == json.loads(wire.json(answer))


def test_every_question_is_among_those_tried():
    assert {type(question) for question in QUESTIONS} == set(questions.ALL)


def test_a_malformed_entry_travels_with_its_fault_and_is_dumped_as_it_was_sent():
    good = {"series": symbol(), "bid": "1.00", "bid_size": 10}
    sent = {"op": "mass_quote", "class": "XYZ", "participant": "SPEC", "quotes": [good | {"bid_size": 0}, good, [7]]}
    carried = unpack_command(wire.pack(reading.command(sent)))

    assert wire.dump(carried) == sent
    rejections = [event for event in OneClass().engine.run(carried, 1, 0) if isinstance(event, events.Rejected)]
    assert [(each.index, each.series, each.field) for each in rejections] == [
        (0, symbol(), "bid_size"),
        (2, None, "quotes"),
    ]


def test_prices_and_times_count_as_numbers_and_print_as_text():
    price, time = Price(105), Time(1_799_073_000_250)
    assert (price + 5, f"{price}", wire.plain([price])) == (110, "1.05", ["1.05"])
    assert (time % 1000, f"{time}") == (250, "2027-01-04T14:30:00.250Z")


@pytest.mark.parametrize("kind", [*commands.ALL, *events.ALL, *questions.ALL], ids=lambda kind: kind.__name__)
def test_the_docs_name_every_field(kind):
    tag = kind.__struct_config__.tag
    lines = (Path(__file__).parents[2] / "docs/messages.md").read_text().splitlines()
    rows = " ".join(line for line in lines if re.match(rf"\|[^|]*`{tag}`", line))
    if kind is commands.ManualOpen:
        rows += " ".join(line.replace(": true", "") for line in lines if line.startswith("| `"))
    general = {"n", "at", "class"} if issubclass(kind, questions.Question) else {"n", "at"}
    assert [name for name in kind.__struct_encode_fields__ if name not in general and f"`{name}`" not in rows] == []
    assert rows
