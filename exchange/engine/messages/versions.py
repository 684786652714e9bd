"""The versions of the rules. Each class runs under one, and the journal records when it moves to the next.

A change to what any command does, or to the events that it gives, gets a number here. The rule asks
`option_class.rules >= versions.ITS_NAME` and keeps the old behaviour below that, so old journals replay exactly.
"""

from typing import Final

FIRST: Final = 1
TRIP_FIGURES: Final = 2  # The `risk` event of a trip gives `limit` and `traded`.
# Version 2 also brings the class's own close, which no rule asks about: no earlier command could set one.
OPENING_BAND: Final = 3  # A halted series remembers that it has been open, which frees it from Advice A-12's band.
QUOTE_IDS: Final = 4  # An entry of a mass quote may have `id` or `withdraw`. Earlier rules rejected such an entry.
# Version 4 also brings `cancel_orders`, the quote limits, self-trade prevention, an order's fields for clearing and
# `total_size`. No earlier command could set any of them.

LATEST: Final = QUOTE_IDS
