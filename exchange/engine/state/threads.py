"""Lets other threads run. Compiled code never releases Python's global lock, but a call to this module does."""


def let_others_run() -> None:
    """`OptionClass.pace` calls it during work on a whole class, so that the worker can still show that it is alive."""
