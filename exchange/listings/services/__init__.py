"""Everything that changes a listing. `user` is None when the schedule, a command or the demo acts.

Commands reach the engine through the outbox, in the caller's transaction; nothing here waits for the engine.
"""

from exchange.listings.services.day import end_day, start_day
from exchange.listings.services.importing import import_chain, plan_import
from exchange.listings.services.listing import NewSeries, delist_series, list_class, list_series, update_class
from exchange.listings.services.market_data import (
    AwayQuote,
    open_components,
    open_underlying,
    post_away,
    record_underlying,
    set_components,
)
from exchange.listings.services.parameters import put_in_force

__all__ = [
    "AwayQuote",
    "NewSeries",
    "delist_series",
    "end_day",
    "import_chain",
    "list_class",
    "list_series",
    "open_components",
    "open_underlying",
    "plan_import",
    "post_away",
    "put_in_force",
    "record_underlying",
    "set_components",
    "start_day",
    "update_class",
]
