"""Everything that changes a listing. `user` is None when the schedule, a command or the demo acts.

A service takes any number of classes, with the same number of queries; those named for one class pass it a set of one.
Commands reach the engine through the outbox, in the caller's transaction; nothing here waits for the engine.
"""

from exchange.listings.services.away import AwayQuote, post_away
from exchange.listings.services.day import end_all, end_day, end_days, start_all, start_day, start_days
from exchange.listings.services.importing import import_chain, plan_import
from exchange.listings.services.listing import NewClass, list_class, list_classes, update_class, update_classes
from exchange.listings.services.parameters import put_in_force
from exchange.listings.services.series import NewSeries, delist_series, list_series, list_series_in
from exchange.listings.services.underlyings import (
    Reading,
    open_components,
    open_underlying,
    post_readings,
    set_components,
)

__all__ = [
    "AwayQuote",
    "NewClass",
    "NewSeries",
    "Reading",
    "delist_series",
    "end_all",
    "end_day",
    "end_days",
    "import_chain",
    "list_class",
    "list_classes",
    "list_series",
    "list_series_in",
    "open_components",
    "open_underlying",
    "plan_import",
    "post_away",
    "post_readings",
    "put_in_force",
    "set_components",
    "start_all",
    "start_day",
    "start_days",
    "update_class",
    "update_classes",
]
