"""Listing what a chain file holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction

from exchange.accounts.models import Role, User
from exchange.listings import calendar
from exchange.listings.chains import Chain, ChainSeries, Underlying
from exchange.listings.chains.chain import coarsest_increments
from exchange.listings.models import ChainUpload, OptionClass, Series
from exchange.listings.services.common import authorize
from exchange.listings.services.listing import NewClass, list_classes
from exchange.listings.services.series import NewSeries


@dataclass(frozen=True)
class ClassImport:
    """What an import does, or would do, to one class."""

    root: str
    underlying: Underlying
    increments: str
    is_new: bool
    fresh: list[ChainSeries]
    already_listed: int
    expired: int

    @property
    def fresh_count(self) -> int:
        return len(self.fresh)

    @property
    def expiries(self) -> list[date]:
        return sorted({series.expiry for series in self.fresh})

    def __str__(self) -> str:
        what = f"{self.root}: listed {len(self.fresh):,} series" + (" in a new class" if self.is_new else "")
        return f"{what}; {self.already_listed:,} already listed; skipped {self.expired:,} expired."


@transaction.atomic
def keep_upload(user: User, name: str, content: bytes) -> ChainUpload:
    """Store a file for its preview. It replaces the operator's last one, so abandoned previews do not pile up."""
    authorize(user, Role.OPERATOR)
    ChainUpload.objects.filter(user=user).delete()
    return ChainUpload.objects.create(user=user, name=name[-255:], content=content)


def plan_import(chain: Chain) -> list[ClassImport]:
    """What importing the chain would do to each class. A class whose series have all expired is not created."""
    first_live = calendar.first_live_expiry()
    known = OptionClass.objects.in_bulk(list(chain.underlyings), field_name="root")
    stored = Series.objects.filter(listed=True, option_class__in=known.values()).order_by()
    listed = set(stored.values_list("symbol", flat=True))
    plans = []
    for root, series in sorted(chain.by_root().items()):
        live = [one for one in series if one.expiry >= first_live]
        fresh = [one for one in live if one.symbol not in listed]
        increments = known[root].increments if root in known else coarsest_increments(series)
        is_new = bool(fresh) and root not in known
        counts = len(live) - len(fresh), len(series) - len(live)
        plans.append(ClassImport(root, chain.underlyings[root], increments, is_new, fresh, *counts))
    return plans


@transaction.atomic
def import_chain(
    user: User | None, chain: Chain, choices: Mapping[str, Mapping[str, Any]] | None = None, *, scheduled: bool = True
) -> list[ClassImport]:
    """List it all or nothing. `choices` overrides a new class's name, kind, increments or crowd area, by root."""
    authorize(user, Role.OPERATOR)
    plans = plan_import(chain)
    classes = [_new_class(plan, (choices or {}).get(plan.root, {}), scheduled) for plan in plans if plan.is_new]
    series = {
        plan.root: [NewSeries(one.symbol, one.prev_close_cents, one.bid_cents, one.ask_cents) for one in plan.fresh]
        for plan in plans
        if plan.fresh
    }
    list_classes(user, classes, series)
    return plans


def _new_class(plan: ClassImport, chosen: Mapping[str, Any], scheduled: bool) -> NewClass:
    return NewClass(
        plan.root,
        name=chosen.get("name", plan.underlying.name),
        kind=chosen.get("kind", plan.underlying.kind),
        crowd_area=chosen.get("crowd_area"),
        params={"increments": chosen.get("increments", plan.increments)},
        underlying_close_cents=plan.underlying.last_cents,
        scheduled=scheduled,
    )
