"""Everything that changes a listing. `user` is None when the schedule, a command or the demo acts.

Commands reach the engine through the outbox, in the caller's transaction; nothing here waits for the engine.
"""

from exchange.listings.services.day import end_all, end_day, start_all, start_day
from exchange.listings.services.importing import import_chain, plan_import
from exchange.listings.services.listing import NewSeries, delist_series, list_class, list_series, update_class
from exchange.listings.services.market_data import (
    AwayQuote,
    Reading,
    open_components,
    open_underlying,
    post_away,
    post_readings,
    record_underlying,
    set_components,
)
from exchange.listings.services.parameters import put_in_force

__all__ = [
    "AwayQuote",
    "NewSeries",
    "Reading",
    "delist_series",
    "end_all",
    "end_day",
    "import_chain",
    "list_class",
    "list_series",
    "open_components",
    "open_underlying",
    "plan_import",
    "post_away",
    "post_readings",
    "put_in_force",
    "record_underlying",
    "set_components",
    "start_all",
    "start_day",
    "update_class",
]
