"""The one-time link that creates the first operator of a new exchange."""

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from exchange.accounts.models import Role, User


def first_operator_path() -> str | None:
    """The path to print at start-up, or None once the exchange has an operator."""
    return None if _has_operator() else reverse("accounts:first_operator", args=[_key()])


def accepts(key: str) -> bool:
    return constant_time_compare(key, _key()) and not _has_operator()


def _key() -> str:
    return salted_hmac(__name__, "first operator", algorithm="sha256").hexdigest()[:40]


def _has_operator() -> bool:
    return User.objects.filter(roles__contains=[Role.OPERATOR]).exists()
