"""The floor's questions to the engine."""

from collections.abc import Sequence

from exchange.console.errors import Refusal
from exchange.engine.messages.prices import parse_price
from exchange.engine.messages.questions import MAX_PREVIEWS
from exchange.engine.messages.vocabulary import Message
from exchange.engine.rules.day import ENGAGE_PERCENT
from exchange.floor.explanations import sentence
from exchange.journal import client
from exchange.listings.models import OptionClass

#: The series of a request are previewed in one question.
MAX_SERIES = MAX_PREVIEWS


def ask(question: Message) -> Message:
    answer = client.ask(question)
    if "error" in answer:
        raise refusal(answer["error"], answer["message"], answer.get("field"))
    return answer


def refusal(reason: str, message: str, field: str | None = None) -> Refusal:
    status = 409 if reason == "wrong_state" else 400
    return Refusal(reason, sentence(message), field=field, status=status)


def summary(option_class: OptionClass) -> Message:
    return ask({"ask": "summary", "class": option_class.root})


def crowd(summary: Message) -> dict[str, Message]:
    """Everyone who is assigned in the class or visiting it, by code."""
    kept = ("role", "location", "visiting")
    return {row["participant"]: {name: row[name] for name in kept} for row in summary["participants"] if row["role"]}


def rots(summary: Message) -> list[str]:
    """Those whom a limit on ROTs can name. An SQT is an ROT too."""
    return sorted(code for code, member in crowd(summary).items() if member["role"] in ("rot", "sqt"))


def underlying_has_opened(summary: Message) -> bool:
    """An index counts as open from the moment at which its specialist engages the opening."""
    return bool(
        summary["underlying_open"] or (summary["triggered"] and summary["underlying_percent"] >= ENGAGE_PERCENT)
    )


def unopened(option_class: OptionClass, series: Sequence[str] = (), limit: int = MAX_SERIES) -> Message:
    """Of the whole class, unless `series` names some."""
    narrowed = {"series": list(series)} if series else {}
    return ask({"ask": "unopened", "class": option_class.root, "limit": limit, **narrowed})


def unopened_rows(option_class: OptionClass, series: Sequence[str] = ()) -> dict[str, Message]:
    return {row["series"]: row for row in unopened(option_class, series)["series"]}


def tops(option_class: OptionClass, series: Sequence[str] = ()) -> dict[str, Message]:
    narrowed = {"series": list(series)} if series else {}
    return {row["series"]: row for row in ask({"ask": "tops", "class": option_class.root, **narrowed})["series"]}


def previews(commands: list[Message]) -> list[Message]:
    return list(ask({"ask": "preview", "commands": commands})["previews"]) if commands else []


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


def cents(price: str | None) -> int | None:
    return None if price is None else parse_price(price)
