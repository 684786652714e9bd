from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from exchange.accounts import audit, passwords, two_step
from exchange.accounts.models import User


class Command(BaseCommand):
    help = "For the only operator, locked out: turn off an account's two-step sign-in and print a password link."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        person = User.objects.filter(username=username, is_active=True).first()
        if person is None:
            raise CommandError(f"There is no active account named {username!r}.")
        two_step.forget(None, person)
        audit.record(None, "user.link_made", person, f"Made a password link for {person} from the command line.")
        self.stdout.write(passwords.link(person))
