"""Runs a fresh engine over a file of commands, one JSON object a line. The caller opens the file."""

import json
from codecs import BOM_UTF8
from collections.abc import Iterator
from typing import IO, Final, NoReturn

from exchange.engine.engine import Engine
from exchange.engine.messages.errors import Invalid, invalid
from exchange.engine.messages.times import format_time
from exchange.engine.messages.vocabulary import Message
from exchange.engine.restoring import restore
from exchange.engine.rules.dispatch import rejection

MAX_LINE_BYTES: Final = 1 << 20


def replay(file: IO[bytes], engine: Engine | None = None) -> Iterator[tuple[object, list[Message]]]:
    """Each line's command (None if it is not JSON) and events. A malformed line is rejected and the run goes on."""
    running = Engine() if engine is None else engine
    parts: list[str] = []
    for n, line in enumerate(_lines(file), 1):
        if not line.strip():
            continue
        try:
            command = decode(line.removeprefix(BOM_UTF8) if n == 1 else line)
            if isinstance(command, dict) and command.get("op") == "restore":
                restore(running, command, parts)
                continue
        except Invalid as error:
            yield None, [{"event": "rejected", "n": n, "at": format_time(0), **rejection(error)}]
        else:
            yield command, running.apply(command, n)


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
