"""A market maker's standing quotes, as the engine has them now."""

from collections.abc import Iterable

from msgspec.structs import asdict

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions
from exchange.journal import client
from exchange.journal.models import ParticipantStatus


class ClassQuote(answers.QuoteRow):
    root: str


class Quotes:
    """A participant's quotes in order of class, for a paginator: a length, and slices.

    The stored status counts them, so the engine is asked only about the classes in a slice. Narrowed to a class, a
    series or an expiry, they have to be fetched to be counted.
    """

    def __init__(self, code: str, root: str | None, series: str | None, expiry: str | None) -> None:
        self.code, self.series, self.expiry = code, series, expiry
        self.fetched: dict[str, list[answers.QuoteRow]] = {}
        quoting = ParticipantStatus.objects.filter(participant=code, quotes__gt=0).order_by("root")
        self.counts = {root: 0} if root else dict(quoting.values_list("root", "quotes"))
        if root or expiry:
            self._fetch(self.counts)
            self.counts = {each: len(rows) for each, rows in self.fetched.items()}

    def __len__(self) -> int:
        return sum(self.counts.values())

    def __getitem__(self, wanted: slice) -> list[ClassQuote]:
        start, stop, _ = wanted.indices(len(self))
        parts = {}
        for root, count in self.counts.items():
            if start < count and stop > 0:
                parts[root] = slice(max(start, 0), min(stop, count))
            start, stop = start - count, stop - count
        self._fetch(parts)
        return [
            ClassQuote(**asdict(row), root=root) for root, part in parts.items() for row in self.fetched[root][part]
        ]

    def _fetch(self, roots: Iterable[str]) -> None:
        series = [self.series] if self.series else None
        new = [root for root in roots if root not in self.fetched]
        asked = [questions.Mine(root, participant=self.code, series=series, expiry=self.expiry) for root in new]
        for root, answer in zip(new, client.ask_all(asked), strict=True):
            if isinstance(answer, Refusal):
                raise answer
            self.fetched[root] = answer.quotes
