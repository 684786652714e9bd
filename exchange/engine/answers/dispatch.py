"""Which function answers each question. A preview needs an engine of its own, so `Engine.answer` gives those."""

from collections.abc import Callable
from typing import Any, Final

from exchange.engine.answers import floor, market, participant
from exchange.engine.messages import questions
from exchange.engine.messages.base import Message
from exchange.engine.state.option_class import OptionClass

ANSWERS: Final[dict[type, Callable[[OptionClass, Any], Message]]] = {
    questions.Summary: market.summary,
    questions.Tops: market.tops,
    questions.Depth: market.depth,
    questions.Book: market.book,
    questions.Mine: participant.mine,
    questions.Duty: participant.one_duty,
    questions.Duties: participant.duties,
    questions.Unopened: floor.unopened,
    questions.Opening: floor.opening_in_full,
    questions.ManualQueue: floor.manual_queue,
}
