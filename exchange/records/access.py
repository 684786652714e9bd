"""Who may see what of a close. The summaries name no firm, so every role reads them."""

from datetime import date

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from exchange.accounts.access import TRADERS, Roles
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.records import selectors
from exchange.records.models import Close, File
from exchange.trading.access import sees_names

OPERATORS: Roles = (Role.OPERATOR,)
#: A close in an address: its number, or its label, such as `2026-03-02`.
NAME = r"[0-9][0-9.-]{0,14}"
MAX_NUMBER_LENGTH = 9


def close_named(name: str) -> Close:
    closes = Close.objects.defer("firms")
    if name.isdecimal() and len(name) <= MAX_NUMBER_LENGTH:
        return get_object_or_404(closes, number=name)
    day, _, sequence = name.partition(".")
    try:
        return get_object_or_404(closes, day=date.fromisoformat(day), sequence=int(sequence or 1))
    except ValueError:
        raise Http404 from None


def issued(close: Close) -> Close:
    if close.status != Close.Status.ISSUED:
        raise Refusal("not_issued", f"{close} has not been issued yet.", status=409)
    return close


def clearing_files(user: User, close: Close) -> QuerySet[File]:
    """Staff see the whole file and every part. A trader sees its own firm's part."""
    files = selectors.files(close).filter(kind=File.Kind.CLEARING).select_related("firm")
    if sees_names(user):
        return files
    if user.participant and user.has_role(*TRADERS):
        return files.filter(firm=user.participant.firm_id)
    return files.none()


def clearing_file(user: User, close: Close, firm_code: str = "") -> File | None:
    """With no firm named: the whole file for staff, and a trader's own part."""
    files = clearing_files(user, close)
    if firm_code:
        return get_object_or_404(files, firm__code=firm_code.upper())
    return (files.filter(firm=None) if sees_names(user) else files).first()


def files(user: User, close: Close) -> QuerySet[File]:
    summaries = selectors.files(close).exclude(kind=File.Kind.CLEARING)
    return (summaries | clearing_files(user, close)).select_related("firm")
