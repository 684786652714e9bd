from exchange.console.periodic import periodic
from exchange.floor.services import actions, markets, progress, tickets


@periodic(seconds=2)
def review_floor() -> None:
    """Follow the clock and the books: answers, stale, expired and lapsed requests, and what a crash left unsettled."""
    markets.review_all()
    progress.review_all()
    tickets.settle_all()
    actions.settle_all()
