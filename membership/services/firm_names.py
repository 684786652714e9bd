"""Finding the firm that a spreadsheet calls by its name, and making a code for a new one."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from exchange.console.errors import Refusal
from exchange.console.folding import fold
from exchange.console.spreadsheets.values import quoted
from exchange.listings import roots
from membership.services.common import some_of

MADE_CODE_LENGTH = 8
_LEGAL_FORMS = re.compile(r"\b(the|and|llc|llp|lp|inc|incorporated|corp|corporation|co|company|ltd|limited|gmbh|ag)\b")


def _spelling(name: str) -> str:
    """Without case, accents or punctuation."""
    return " ".join(re.findall(r"\w+", re.sub(r"[.']", "", fold(name)).replace("&", " and ")))


def _stem(name: str) -> str:
    return "".join(_LEGAL_FORMS.sub("", _spelling(name)).split()) or _spelling(name)


class FirmNames:
    def __init__(self, codes_and_names: Iterable[tuple[str, str]]) -> None:
        self.names: dict[str, str] = {}
        self._spelt: dict[str, set[str]] = defaultdict(set)
        self._alike: dict[str, set[str]] = defaultdict(set)
        for code, name in codes_and_names:
            self._add(code, name)

    def _add(self, code: str, name: str) -> None:
        self.names[code] = self.names.get(code) or name
        if name:
            self._spelt[_spelling(name)].add(code)
            self._alike[_stem(name)].add(code)

    def called(self, name: str) -> set[str]:
        """The codes of the firms with this name, or else of the one with this code."""
        return self._spelt.get(_spelling(name)) or {name.upper()} & self.names.keys()

    def code_of(self, name: str) -> str | None:
        """None for a new firm. A name that is nearly a known one is refused, lest one firm be registered twice."""
        codes = self.called(name)
        if len(codes) == 1:
            return min(codes)
        if codes := codes or self._alike.get(_stem(name), set()):
            firms = some_of((f"{self.names[code]} ({code})" for code in codes), 3)
            raise Refusal("invalid", f"{quoted(name)} may be {firms}. Give the firm's code, or a new one.")
        return None

    def make_code(self, name: str) -> str:
        """The first word of the name, with a number after it if that is taken."""
        word = re.sub("[^a-z0-9]", "", _spelling(name).removeprefix("the ").partition(" ")[0])
        start = word[:MADE_CODE_LENGTH].upper() or "FIRM"
        tries = (f"{start}{number if number > 1 else ''}" for number in count(1))
        code = next(code for code in tries if code not in self.names)
        self._add(code, name)
        return code

    def listed_in(self, text: str) -> list[str]:
        """The firms in a cell: codes however they are separated, or names between semicolons, commas or lines."""
        if set(codes := roots.split(text)) <= self.names.keys():
            return codes
        parts = [part.strip() for part in re.split(r"[;\n|]", text)]
        names = [name.strip() for part in parts for name in ([part] if self.called(part) else part.split(","))]
        found = {name: self.code_of(name) for name in names if name}
        if unknown := [name for name, code in found.items() if code is None]:
            raise Refusal("invalid", f"The affiliate {quoted(unknown[0])} is not a firm's code or name.")
        return [code for code in found.values() if code]
