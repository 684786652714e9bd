"""The small exchange that the faults are tried on, built through the services that people use."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from exchange.accounts import tokens
from exchange.accounts.models import Participant
from exchange.engine.messages import symbols
from exchange.listings import services as listings
from floorbook.demo import cast
from membership.services import existing

#: One class on each partition, and a third in which the Floor Officials keep approving things.
TRADED = ("ALFA", "BRAVO")
OFFICIATED = "CHARLY"
STRIKES = (45, 50, 55, 90)
#: Each class also has a series of this strike, quoted very wide, in which erroneous trades are made.
THIN_STRIKE = 60
FIX_BROKER = "CUCKOO"
ACCOUNTS = ("specialist", "broker", "robot-acorn", "robot-cuckoo", "official1", "official2", "official3", "operator")


@dataclass(frozen=True)
class Venue:
    url: str
    tokens: dict[str, str]
    series: dict[str, list[str]]
    thin_series: dict[str, str]

    @property
    def expiry(self) -> str:
        return symbols.expiry_of(self.series[OFFICIATED][0])


@transaction.atomic
def build() -> Venue:
    cast.seed()
    expiry = timezone.localdate() + timedelta(days=60)
    series = {
        root: [symbols.build(root, expiry, "C", strike * 1000) for strike in STRIKES] for root in (*TRADED, OFFICIATED)
    }
    thin = {root: symbols.build(root, expiry, "C", THIN_STRIKE * 1000) for root in series}
    for root, listed in series.items():
        option_class = listings.list_class(None, root, underlying_close_cents=5000, scheduled=False)
        listings.list_series(None, option_class, [*listed, thin[root]])
        existing.record(None, Participant.objects.get(code=cast.SPECIALIST), [option_class], "specialist")
        listings.start_day(None, option_class)
        listings.open_underlying(None, option_class, price_cents=5000)
    issued = {name: tokens.issue(cast.account(name), "Chaos") for name in ACCOUNTS}
    issued["drop-copy"] = tokens.issue(cast.robot(FIX_BROKER), "Chaos drop copy", "read")
    return Venue(settings.SITE_URL, issued, series, thin)
