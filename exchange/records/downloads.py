"""An issued file as an answer, byte for byte."""

from django.http import Http404, HttpResponse

from exchange.accounts.models import User
from exchange.console import exports
from exchange.records import access, selectors
from exchange.records.models import Close, File


def summary(close: Close, kind: str) -> HttpResponse:
    return _attachment(selectors.whole_file(access.issued(close), kind))


def clearing(user: User, close: Close, firm_code: str) -> HttpResponse:
    return _attachment(access.clearing_file(user, access.issued(close), firm_code))


def _attachment(file: File | None) -> HttpResponse:
    if file is None:
        raise Http404
    return exports.attachment(file.content, file.name, exports.FORMATS["csv"])
