"""Django's `migrate`, without most of its time: that goes on building model classes again and again."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from django.core.management.commands import migrate
from django.db.migrations.state import ProjectState

#: These change nothing that another model refers to.
ADDITIONS = ("add_model", "add_field", "add_index", "add_constraint")


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        with additions_rebuild_one_model():
            super().handle(*args, **options)


@contextmanager
def additions_rebuild_one_model() -> Iterator[None]:
    """Django rebuilds every related model after an addition, and here nearly all models are related."""
    with ExitStack() as patches:
        for name in ADDITIONS:
            patches.enter_context(patch.object(ProjectState, name, _narrowed(getattr(ProjectState, name))))
        yield


def _narrowed(addition: Any) -> Any:
    def add(state: Any, *args: Any, **options: Any) -> None:
        state._find_reload_model = lambda app_label, model_name, delay: {(app_label, model_name)}
        try:
            addition(state, *args, **options)
        finally:
            del state._find_reload_model
        state.is_delayed = True  # So Django rebuilds them all before it runs a migration's own Python.

    return add
