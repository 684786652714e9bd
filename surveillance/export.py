"""A class's day as a file for `replay`: its state at midnight, if it had one, and then every command."""

import gzip
import io
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain

from django.http import HttpResponse
from msgspec import json

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import exports
from exchange.console.errors import Refusal
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import ListClass
from exchange.engine.messages.times import format_time
from exchange.engine.replay import restore_commands
from exchange.journal import history, placement
from exchange.journal.batches import Record
from exchange.journal.days import midnight_ms
from surveillance import as_sent

MAX_DOWNLOAD_BYTES = 200 * 2**20


def lines(root: str, day: date) -> Iterator[bytes]:
    """Refuses at once, before the first line is asked for."""
    partition = placement.partition_of(root)
    if not 2000 <= day.year < 3000:
        raise _nothing(root, day)
    after_n = history.n_at(root, midnight_ms(day) - 1)
    until_n = history.n_at(root, midnight_ms(day + timedelta(days=1)) - 1)
    after_n = max(after_n, history.rebuildable_from(root))
    records = history.records(partition, after_n, until_n, root)
    first = next(records, None)
    if first is None:
        raise _nothing(root, day)
    engine = history.engine_before(root, first.n)
    state = restore_commands(engine.snapshot(root)) if root in engine.roots() else []
    commands = (_line(record) for record in chain([first], records) if not as_sent.made_the_engine_fail(record))
    return (json.encode(command) + b"\n" for command in chain(state, commands))


def _line(record: Record) -> Wire:
    line = as_sent.command_of(record) | {"at": format_time(record.at_ms)}
    if isinstance(record.command, ListClass):
        # Version 1 did not state the rules, and a class listed without them would replay under the latest.
        return line | {"rules": record.command.rules}
    return line


def download(user: User, root: str, day: date) -> HttpResponse:
    require(user, Role.SURVEILLANCE)
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=1) as file:
        for line in lines(root, day):
            file.write(line)
            if file.tell() > MAX_DOWNLOAD_BYTES:
                limit = f"{MAX_DOWNLOAD_BYTES // 2**20} MiB"
                raise Refusal("too_large", f"The day is over {limit}. Use the export_journal command.", status=413)
    audit.record(user, "journal.exported", None, f"Exported the journal of {root} for {day}")
    return exports.attachment(content.getvalue(), f"{root}-{day}.jsonl.gz", "application/gzip")


def _nothing(root: str, day: date) -> Refusal:
    return Refusal("no_records", f"The journal has no commands for {root} on {day}.", field="day", status=404)
