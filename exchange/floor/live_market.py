"""The floor's questions to the engine, and what it reads from the answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions, wire
from exchange.engine.messages.answers import OpeningRow, ParticipantRow, Summary
from exchange.engine.messages.base import Message
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, Rejected, Trade
from exchange.engine.rules.day import ENGAGE_PERCENT
from exchange.floor.explanations import sentence
from exchange.journal import client
from exchange.journal.refusals import rule_of
from exchange.listings.models import OptionClass

#: The series of a request are previewed in one question.
MAX_SERIES = questions.MAX_PREVIEWS

A = TypeVar("A", bound=Message)
T = TypeVar("T", covariant=True)
U = TypeVar("U")


class ClassParams(Message):
    """Those of a class's parameters that the floor reads."""

    streaming: bool
    auto_execution: bool
    increments: str
    min_quote_size: int


def ask(question: questions.Question[A]) -> A:
    """As `client.ask`, with the engine's own refusals made into sentences for a page."""
    try:
        return client.ask(question)
    except Refusal as refused:
        raise _worded(refused) from None


@dataclass(frozen=True)
class Inquiry(Generic[T]):
    """Some questions, and a function that takes their answers in order. Many inquiries can be put at once."""

    asks: Sequence[questions.Question[Any]]
    read: Callable[..., T]

    def then(self, step: Callable[[T], U]) -> "Inquiry[U]":
        return Inquiry(self.asks, lambda *replies: step(self.read(*replies)))

    def beside(self, other: "Inquiry[U]") -> "Inquiry[tuple[T, U]]":
        own = len(self.asks)
        return Inquiry([*self.asks, *other.asks], lambda *got: (self.read(*got[:own]), other.read(*got[own:])))


def inquire(inquiry: Inquiry[T]) -> T:
    [result] = inquire_all([inquiry])
    if isinstance(result, Refusal):
        raise result
    return result


def inquire_all(inquiries: Sequence[Inquiry[T]]) -> list[T | Refusal]:
    """In one request to each partition. A partition that is down fails only its own inquiries."""
    asked = [question for inquiry in inquiries for question in inquiry.asks]
    replies = iter(client.ask_all(asked) if asked else ())
    results: list[T | Refusal] = []
    for inquiry in inquiries:
        own = list(islice(replies, len(inquiry.asks)))
        refused = next((reply for reply in own if isinstance(reply, Refusal)), None)
        results.append(_worded(refused) if refused else inquiry.read(*own))
    return results


def _worded(refused: Refusal) -> Refusal:
    if refused.code in ("unknown_class", "unknown_series"):
        return Refusal(refused.code, sentence(refused.message))
    return refused


def refusal(rejection: Rejected) -> Refusal:
    status = 409 if rejection.reason == "wrong_state" else 400
    message, rule = sentence(rejection.message), rule_of(rejection)
    return Refusal(rejection.reason, message, field=rejection.field, rule=rule, status=status)


def summary(option_class: OptionClass) -> Summary:
    return ask(questions.Summary(option_class.root))


def params(summary: Summary) -> ClassParams:
    return wire.load(summary.params, ClassParams)


def crowd(summary: Summary) -> dict[str, ParticipantRow]:
    """Everyone who is assigned in the class or visiting it, by code."""
    return {row.participant: row for row in summary.participants if row.role}


def stands_in_crowd(summary: Summary, code: str) -> bool:
    member = crowd(summary).get(code)
    return member is not None and member.location == "crowd"


def rots(summary: Summary) -> list[str]:
    """Those whom a limit on ROTs can name. An SQT is an ROT too."""
    return sorted(row.participant for row in summary.participants if row.role in ("rot", "sqt"))


def underlying_has_opened(summary: Summary) -> bool:
    """An index counts as open from the moment at which its specialist engages the opening."""
    return summary.underlying_open or (summary.triggered and summary.underlying_percent >= ENGAGE_PERCENT)


def unopened(option_class: OptionClass, series: Sequence[str] = (), limit: int = MAX_SERIES) -> answers.Unopened:
    """Of the whole class, unless `series` names some."""
    return ask(questions.Unopened(option_class.root, series=list(series) or None, limit=limit))


def unopened_rows(option_class: OptionClass, series: Sequence[str] = ()) -> dict[str, OpeningRow]:
    return {row.series: row for row in unopened(option_class, series).series}


def opening(symbol: str) -> answers.Opening:
    return ask(questions.Opening(series=symbol))


def tops(option_class: OptionClass, series: Sequence[str] = ()) -> dict[str, answers.Top]:
    return {top.series: top for top in ask(questions.Tops(option_class.root, series=list(series) or None)).series}


def preview_trades(command: Command) -> list[Trade]:
    """The trades that a command would make now. Its rejection is raised."""
    [preview] = ask(questions.Previews(commands=[command])).previews
    if preview.rejection:
        raise refusal(preview.rejection)
    return trades_in(preview.events)


def trades_in(events: Sequence[Event]) -> list[Trade]:
    return [event for event in events if isinstance(event, Trade)]


def class_of(symbol: str) -> OptionClass:
    option_class = OptionClass.objects.filter(series__symbol=symbol, series__listed=True).first()
    if option_class is None:
        raise Refusal("unknown_series", f"{symbol[:32]} is not a listed series.", field="series")
    return option_class


def require_listed(option_class: OptionClass, series: Sequence[str]) -> None:
    if len(series) > MAX_SERIES:
        raise Refusal("invalid", f"Name at most {MAX_SERIES} series at a time.", field="series")
    listed = option_class.series.filter(listed=True, symbol__in=series).values_list("symbol", flat=True)
    if unlisted := sorted(set(series) - set(listed)):
        raise Refusal("unknown_series", f"{unlisted[0][:32]} is not a series of {option_class}.", field="series")
