"""What the pages of one close share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect

from exchange.accounts.access import UserRequest
from exchange.records import access, selectors, wording
from exchange.records.models import Close

View = Callable[..., HttpResponse]


def once_issued(view: View) -> View:
    """Gives the view the close that its address names. Until that is issued, its first page says why not."""

    @wraps(view)
    def with_close(request: UserRequest, number: str, **kwargs: str) -> HttpResponse:
        close = access.close_named(number)
        if close.status != Close.Status.ISSUED:
            return redirect("records:close", close.number)
        return view(request, close, **kwargs)

    return with_close


def frame(close: Close, tab: str) -> dict[str, Any]:
    """The context of `records/frame.html`."""
    has_later = selectors.closes().filter(number=close.number + 1).exists()
    return {
        "close": close,
        "day_title": wording.title(close),
        "tab": tab,
        "tab_page": f"records:{tab}",
        "earlier": close.number - 1,
        "later": close.number + 1 if has_later else None,
    }
