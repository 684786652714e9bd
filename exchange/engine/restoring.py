"""A snapshot as `restore` lines of a command file, so that a replay can begin part way through a class's life."""

import json
from hashlib import sha256
from typing import Final

from exchange.engine.engine import Engine
from exchange.engine.messages.errors import invalid
from exchange.engine.messages.vocabulary import Message

PART_CHARACTERS: Final = 400_000  # Escaped again, a part still fits in a line.


def restore_commands(snapshot: Message) -> list[Message]:
    text = json.dumps(snapshot, separators=(",", ":"))
    commands: list[Message] = [
        {"op": "restore", "class": snapshot["class"], "text": text[start : start + PART_CHARACTERS]}
        for start in range(0, len(text), PART_CHARACTERS)
    ]
    commands[-1]["sha256"] = sha256(text.encode()).hexdigest()
    return commands


def restore(engine: Engine, command: Message, parts: list[str]) -> None:
    """Adds a line's text to `parts`. The line that has the checksum is the last, and restores the class."""
    for name in ("class", "text"):
        if not isinstance(command.get(name), str):
            raise invalid(name, "must be a string")
    parts.append(command["text"])
    if "sha256" not in command:
        return
    text = "".join(parts)
    parts.clear()
    if sha256(text.encode(errors="replace")).hexdigest() != command["sha256"]:
        raise invalid("sha256", "does not match: the snapshot is incomplete or has been changed")
    try:
        engine.restore(json.loads(text))
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise invalid("text", f"is not a snapshot that this engine reads: {error}") from None
