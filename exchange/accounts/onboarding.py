"""Getting in for the first time: the link that creates the first operator, and the demo's one-click accounts."""

from django.db import transaction
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from exchange.accounts import audit
from exchange.accounts.models import Policy, Role, User
from exchange.console.errors import Refusal

#: The accounts that the demo offers with one click, under their headings. Unused outside demo mode.
demo_accounts: dict[str, list[str]] = {}


def register_demo_accounts(heading: str, usernames: list[str]) -> None:
    demo_accounts[heading] = usernames


def first_operator_path() -> str | None:
    """The path to print at start-up, or None once the exchange has an operator."""
    return None if _has_operator() else reverse("accounts:first_operator", args=[_key()])


def accepts(key: str) -> bool:
    return constant_time_compare(key, _key()) and not _has_operator()


@transaction.atomic
def create_first_operator(key: str, *, username: str, password: str, **details: str) -> User:
    Policy.objects.select_for_update().get_or_create(pk=1)  # Of two people with the link, one waits here and loses.
    if not accepts(key):
        raise Refusal("link_used", "This link has been used.", status=409)
    user = User.objects.create_user(username, details.pop("email"), password, roles=[Role.OPERATOR], **details)
    audit.record(user, "user.first_operator", user, f"{user} became the first operator.")
    return user


def _key() -> str:
    return salted_hmac(__name__, "first operator", algorithm="sha256").hexdigest()[:40]


def _has_operator() -> bool:
    return User.objects.filter(roles__contains=[Role.OPERATOR]).exists()
