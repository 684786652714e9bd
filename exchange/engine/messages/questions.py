"""Every read-only question. Each names the type of its answer, and is checked as a command is."""

from typing import Annotated, Final, Generic, TypeVar

from exchange.engine.messages import answers, fields, symbols
from exchange.engine.messages.base import Message, snake_case
from exchange.engine.messages.commands import Command, Name, Root, Symbol
from exchange.engine.messages.errors import invalid

MAX_SERIES_ASKED: Final = 100_000
MAX_PREVIEWS: Final = 500

A = TypeVar("A", bound=Message, covariant=True)
Symbols = Annotated[list[str], fields.one_or_more_symbols(MAX_SERIES_ASKED)]
MostRows = Annotated[int, fields.between(0, MAX_SERIES_ASKED)]


class Question(Message, Generic[A], tag_field="ask", tag=snake_case):
    root: Root | None = None  # May be left out where a series is named.

    def __post_init__(self) -> None:
        if not self.for_class:
            raise invalid("class", "is required")

    @property
    def for_class(self) -> str:
        return self.root or ""


class SeriesQuestion(Question[A], kw_only=True):
    series: Symbol

    @property
    def for_class(self) -> str:
        return self.root or symbols.root_of(self.series)


class NarrowedQuestion(Question[A], kw_only=True):
    """About the whole class, or only the series named, or only those of one expiry (YYMMDD)."""

    series: Symbols | None = None
    expiry: Name | None = None

    @property
    def for_class(self) -> str:
        return self.root or (symbols.root_of(self.series[0]) if self.series else "")


class Summary(Question[answers.Summary]):
    pass


class Tops(NarrowedQuestion[answers.Tops]):
    pass


class Depth(SeriesQuestion[answers.Depth], kw_only=True):
    limit: MostRows | None = None


class Book(SeriesQuestion[answers.Book]):
    pass


class Mine(NarrowedQuestion[answers.Mine], kw_only=True):
    participant: Name


class Duty(Question[answers.Duty], kw_only=True):
    participant: Name
    limit: MostRows | None = None


class Duties(Question[answers.Duties], tag="duty", kw_only=True):
    """`duty` with no participant."""

    limit: MostRows | None = None  # Accepted, though there is nothing for it to cut short.


class Unopened(NarrowedQuestion[answers.Unopened], kw_only=True):
    limit: MostRows | None = None


class Opening(SeriesQuestion[answers.Opening]):
    pass


class ManualQueue(Question[answers.ManualQueue]):
    pass


class Preview(Question[answers.Preview], kw_only=True):
    command: Command

    @property
    def for_class(self) -> str:
        return self.command.for_class


class Previews(Question[answers.Previews], tag="preview", kw_only=True):
    """`preview` of several commands of one class, each from the same starting book."""

    commands: list[Command]

    def __post_init__(self) -> None:
        if len({command.for_class for command in self.commands}) != 1:
            raise invalid("commands", "must all be for one class")

    @property
    def for_class(self) -> str:
        return self.commands[0].for_class


ALL: Final[list[type[Question[Message]]]] = [
    kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Question) and not kind.__name__.endswith("Question")
]
"""Every question above. The classes whose names end in `Question` only hold what several have in common."""
