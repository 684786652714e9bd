"""Compiled code keeps Python's global lock until it returns. This module is left as source, so calling it lets go."""


def let_others_run() -> None:
    """Call for each series in work on a whole class, so that the worker can still show that it is alive."""
