"""The comparison for a file of commands, such as `floorbook replay` reads."""

import io
from codecs import BOM_UTF8
from collections.abc import Iterator
from typing import IO

from exchange.console.errors import Refusal
from exchange.engine import replay
from exchange.engine.messages import quick, reading
from exchange.engine.messages.commands import Command
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.events import rejection_in
from exchange.studies.comparison.comparison import Comparison
from exchange.studies.comparison.results import Result


def compare(file: IO[bytes], params: object) -> Result:
    """A malformed line is passed over, and noted. A file that has nothing to compare is a Refusal."""
    comparison = Comparison(params)
    malformed, first_fault = 0, ""
    restoring: list[bytes] = []
    for n, line in _lines(file):
        try:
            command = quick.from_json(line) or _read(line)
        except Invalid as error:
            malformed += 1
            first_fault = first_fault or f"The first is line {n}: {error.message}."
            continue
        if isinstance(command, Command):
            comparison.run(command, n, int(command.at or 0))
            continue
        restoring.append(line)
        if "sha256" in command:
            comparison.leave(str(command.get("class")))
            _restore(comparison, restoring, n)
            restoring.clear()
    notes = [f"Malformed lines ({malformed:,}) were passed over. {first_fault}"] if malformed else []
    result = comparison.result(notes)
    if not result.totals.commands:
        message = "There is nothing to compare: no command is for a class that the file lists or restores."
        raise Refusal("no_records", " ".join([message, *notes]))
    return result


def _lines(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    for n, line in enumerate(iter(lambda: file.readline(replay.MAX_LINE_BYTES + 1), b""), 1):
        if len(line) > replay.MAX_LINE_BYTES:
            raise Refusal("too_large", f"Line {n} is longer than {replay.MAX_LINE_BYTES:,} bytes.")
        if line.strip():
            yield n, line.removeprefix(BOM_UTF8) if n == 1 else line


def _read(line: bytes) -> Command | dict[str, object]:
    """A command, or a `restore` line as it is."""
    sent = replay.decode(line)
    return sent if isinstance(sent, dict) and sent.get("op") == "restore" else reading.command(sent)


def _restore(comparison: Comparison, lines: list[bytes], n: int) -> None:
    for _, events in replay.replay(io.BytesIO(b"".join(lines)), comparison.real):
        if refusal := rejection_in(events):
            raise Refusal("invalid", f"The snapshot that ends on line {n} cannot be restored: {refusal.message}.")
