"""The trading rules: plain Python, with no Django, no I/O and no clock.

docs/rules.md states the rules and docs/messages.md the commands, events and questions. Start reading at `engine.py`.
"""

from exchange import native

native.activate(__path__)

from exchange.engine.engine import Engine  # noqa: E402

__all__ = ["Engine"]
