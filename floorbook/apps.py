from importlib import import_module

from django.apps import AppConfig


class FloorbookConfig(AppConfig):
    name = "floorbook"

    def ready(self) -> None:
        import_module("floorbook.celery")  # So that every `shared_task` is sent through our application.
        import_module("floorbook.welcome").register()

        from exchange.accounts.models import Role
        from exchange.console import navigation

        navigation.register("Partitions", "partitions", roles=[Role.OPERATOR], section="Exchange", order=80)
