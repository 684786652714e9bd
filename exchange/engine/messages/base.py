"""What every command, event, question and answer has in common."""

import operator
import re
from collections.abc import Iterable
from functools import reduce
from typing import Any, dataclass_transform

from msgspec import Struct

Wire = dict[str, Any]
"""A message as outside programs see it: plain JSON values, with prices and times as text. See `wire`."""


@dataclass_transform(frozen_default=True)  # Tells mypy what msgspec knows: that subclasses are frozen too.
class Message(Struct, frozen=True, gc=False, omit_defaults=True, rename={"root": "class"}):
    """A field with a default is left off the wire while it has that value. Any other is there, if only as null."""


def snake_case(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()


def one_of_all(kinds: Iterable[type]) -> Any:
    """Their union, from which a decoder picks by the tag."""
    return reduce(operator.or_, kinds)
