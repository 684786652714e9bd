"""What the journal adds at start-up."""

from importlib import import_module


def register() -> None:
    import_module("exchange.journal.retention")  # Celery finds only the tasks in `tasks.py` by itself.
