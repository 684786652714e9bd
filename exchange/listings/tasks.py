"""The listings' periodic tasks."""

from exchange.console.periodic import periodic
from exchange.listings.services import closing_quotes, schedule


@periodic(seconds=5)
def run_schedule() -> None:
    schedule.run()


@periodic(seconds=10)
def record_closes() -> None:
    closing_quotes.record()
