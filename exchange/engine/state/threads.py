"""Lets other threads run. Compiled code never releases Python's global lock, but a call to this module does."""


def let_others_run() -> None:
    """Call for each series in work on a whole class, so that the worker can still show that it is alive."""
