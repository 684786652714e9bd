"""Runs a fresh engine over a file of commands, one JSON object a line. The caller opens the file."""

import json
from codecs import BOM_UTF8
from collections.abc import Iterator
from hashlib import sha256
from typing import IO, Final, NoReturn

from exchange.engine.engine import Engine
from exchange.engine.messages import quick
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.errors import Invalid, invalid
from exchange.engine.messages.events import Event, Rejected
from exchange.engine.messages.times import Time

MAX_LINE_BYTES: Final = 1 << 20
PART_CHARACTERS: Final = 400_000  # Of a snapshot. Escaped again, a part still fits in a line.


def replay(file: IO[bytes], engine: Engine | None = None) -> Iterator[tuple[Command | None, list[Event]]]:
    """Each line's command (None if it is malformed) and events. A malformed line is rejected and the run goes on."""
    running = Engine() if engine is None else engine
    parts: list[str] = []
    for n, line in enumerate(_lines(file), 1):
        if not line.strip():
            continue
        if len(line) <= MAX_LINE_BYTES and (usual := quick.from_json(line)):
            yield usual, running.run(usual, n, int(usual.at or 0))
            continue
        try:
            command = decode(line.removeprefix(BOM_UTF8) if n == 1 else line)
            if isinstance(command, dict) and command.get("op") == "restore":
                _restore(running, command, parts)
                continue
        except Invalid as error:
            yield None, [Rejected(n, Time(0), "invalid", error.message, error.field)]
        else:
            yield running.read_and_run(command, n)


def _lines(file: IO[bytes]) -> Iterator[bytes]:
    """Of a line that is too long, only enough is kept to show that it is."""
    while line := file.readline(MAX_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = file.readline(MAX_LINE_BYTES)
        yield line


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a JSON value")


_DECODER: Final = json.JSONDecoder(parse_constant=_no_constant)


def decode(line: bytes) -> object:
    if len(line) > MAX_LINE_BYTES:
        raise invalid("line", f"is longer than {MAX_LINE_BYTES} bytes")
    try:
        return _DECODER.decode(line.decode())
    except UnicodeDecodeError:
        raise invalid("line", "is not UTF-8 text") from None
    except RecursionError:
        raise invalid("line", "is nested too deeply") from None
    except ValueError as error:
        raise invalid("line", f"is not valid JSON: {error}") from None


def restore_commands(snapshot: Wire) -> list[Wire]:
    """A snapshot as `restore` lines, so that a file can begin part way through a class's life."""
    text = json.dumps(snapshot, separators=(",", ":"))
    commands: list[Wire] = [
        {"op": "restore", "class": snapshot["class"], "text": text[start : start + PART_CHARACTERS]}
        for start in range(0, len(text), PART_CHARACTERS)
    ]
    commands[-1]["sha256"] = sha256(text.encode()).hexdigest()
    return commands


def _restore(engine: Engine, command: Wire, parts: list[str]) -> None:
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
