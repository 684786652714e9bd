"""The trading rules: plain Python, with no Django, no I/O and no clock.

docs/rules.md states the rules and docs/messages.md the commands, events and questions. Start reading at `engine.py`.
"""

from exchange.engine.engine import Engine

__all__ = ["Engine"]
