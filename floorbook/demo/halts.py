"""The price feed reports a halt in some underlyings, and later its end. Each time a request waits for the officials."""

import time

from exchange.listings import services
from exchange.listings.models import OptionClass

ROOT = "INKW"
#: So many of the large demo's classes halt with it.
OTHERS = 12
#: The underlyings are halted during this part of every half hour.
CYCLE_S, HALTS_AT_S, RESUMES_AT_S = 1800, 240, 720

_started_at = time.monotonic()


def keep() -> None:
    report(HALTS_AT_S <= (time.monotonic() - _started_at) % CYCLE_S < RESUMES_AT_S)


def report(halted: bool) -> None:
    """As a real feed does, it repeats itself."""
    invented = OptionClass.objects.filter(root__regex=r"^[A-Z]{5}$").order_by("-root")[:OTHERS]
    classes = [*OptionClass.objects.filter(root=ROOT), *invented]
    services.post_readings(None, [services.Reading(each, halted=halted) for each in classes])
