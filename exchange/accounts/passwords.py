"""Links that let someone choose a password: an invitation and a reset are the same thing."""

from datetime import timedelta

from axes.utils import reset as clear_lockouts
from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.contrib.humanize.templatetags.humanize import apnumber
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from exchange.accounts import audit
from exchange.accounts.mail import queue
from exchange.accounts.models import User

RESET_PAUSE = timedelta(minutes=5)


def link_lifetime() -> str:
    """Such as "three days"."""
    return f"{apnumber(timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT).days)} days"


def link(person: User) -> str:
    """The address at which to choose a password. It works once, within PASSWORD_RESET_TIMEOUT."""
    keys = [urlsafe_base64_encode(str(person.pk).encode()), default_token_generator.make_token(person)]
    return f"{settings.SITE_URL}{reverse('accounts:set_password', args=keys)}"


def email_link(person: User) -> None:
    """The link is made as the email is sent, so the database never holds one."""
    queue.add_password_link(person)


def letter(person: User) -> tuple[str, str]:
    """The subject and the body of the email, with a new link."""
    known = person.has_usable_password()
    subject = "Choose a new Floorbook password" if known else "You are invited to Floorbook"
    body = (
        f"Your user name is {person.username}. Choose a password here within {link_lifetime()}:\n\n{link(person)}\n\n"
        "If you did not expect this message, you can ignore it."
    )
    return subject, body


@transaction.atomic
def request_reset(email: str) -> None:
    """Write to each account with this address, but not so often that a stranger could flood its mailbox."""
    for person in User.objects.filter(email__iexact=email, is_active=True).select_for_update(no_key=True):
        recent = audit.trail(person).filter(action="user.reset_requested", at__gt=timezone.now() - RESET_PAUSE)
        if not recent.exists():
            audit.record(None, "user.reset_requested", person, f"Emailed a password link to {person} on request.")
            email_link(person)


@transaction.atomic
def choose(person: User, password: str) -> None:
    """Set the password. This ends every session made under the old one, and any lock-out."""
    person.set_password(password)
    person.save(update_fields=["password"])
    queue.withdraw_password_link(person)
    clear_lockouts(username=person.username)
    audit.record(person, "user.password_set", person, f"{person} chose a new password.")
