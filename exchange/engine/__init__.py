"""The trading rules: plain Python, with no Django, no I/O and no clock.

docs/rules.md states the rules and docs/messages.md the commands, events and questions. Start reading at `engine.py`.
Imports point down this list only:

    replay, explain    a file of commands; a fill's story for outside programs
    engine             the door: run a command, answer a question, take a snapshot
    snapshots          a class's state as plain data, and upgrades of older snapshots
    answers/           read-only questions, and the explanation of a fill
    rules/             one module for each rule
    state/             books, series, classes and participants, which know no rules
    messages/          every command, event, question and answer, with its wire form
"""

from exchange import native

native.activate()

from exchange.engine.engine import Engine  # noqa: E402

__all__ = ["Engine"]
