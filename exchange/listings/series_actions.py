"""What the operator does to many of a class's series at once, and its effect."""

from collections.abc import Iterator

from django import forms

from exchange.accounts.models import Role, User
from exchange.console.bulk import BulkAction, Data, Effect, skip
from exchange.listings import services
from exchange.listings.models import Series

NOUN = ("series", "series")


def _plan_delist(user: User, series: list[Series], data: Data) -> Iterator[tuple[Series, Effect]]:
    goes = Effect("Taken off the market. Its orders are cancelled and its quotes removed", tone="bad")
    return ((each, goes if each.listed else skip("Already delisted")) for each in series)


def _delist(user: User, series: list[Series], data: Data) -> str:
    count = services.delist_series(user, series[0].option_class, [each.symbol for each in series])
    return f"Delisted {count:,} series."


DELIST = BulkAction(
    "delist",
    "Delist",
    roles=[Role.OPERATOR],
    plan=_plan_delist,
    perform=_delist,
    form=forms.Form,
    intro="No programme lists them again. Add series brings one back, without its orders.",
    tone="danger",
)
