"""Starts the apps: the one place that calls each one's `startup.register()`."""

from importlib import import_module

from django.apps import AppConfig
from django.conf import settings
from django.utils.module_loading import module_has_submodule

from exchange.console import folding


class FloorbookConfig(AppConfig):
    name = "floorbook"

    def ready(self) -> None:
        import_module("floorbook.celery")  # So that every `shared_task` is sent through our application.
        folding.register_lookups()
        for app in settings.OWN_APPS:
            if module_has_submodule(import_module(app), "startup"):
                import_module(f"{app}.startup").register()
