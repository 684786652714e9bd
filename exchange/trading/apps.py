from django.apps import AppConfig


class TradingConfig(AppConfig):
    name = "exchange.trading"

    def ready(self) -> None:
        from exchange.trading import hooks

        hooks.connect()
