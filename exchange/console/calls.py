"""What calls a person wherever they are in the console: by the tab's title and, if they choose, a sound and a notice.

A sidebar entry gives the things behind its count as `calls`, and static/console/calls.js announces each of them once.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

#: From one entry. The title then says "100+".
MAX_CALLS = 100


@dataclass(frozen=True)
class Call:
    #: The same for as long as it is the same call, and never used for another.
    key: str
    title: str
    url: str
    detail: str = ""
    #: It is counted but not announced, as when the person has caused it.
    quiet: bool = False
    #: If given, the call also stays on the page until the person posts to this address.
    dismiss_url: str = ""


@dataclass(frozen=True)
class Source:
    """`find` gives the newest MAX_CALLS things that the person can act on now. It asks no engine."""

    find: Callable[[Any], Iterable[Call]]
    roles: Sequence[str]
