from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from exchange.accounts.onboarding import first_operator_path


class Command(BaseCommand):
    help = "Print the link that creates the first operator. It prints nothing once there is one."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        if path := first_operator_path():
            self.stdout.write(
                f"Create the first operator with this link, which works once:\n  {settings.SITE_URL}{path}"
            )
