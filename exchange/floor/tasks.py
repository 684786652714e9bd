from exchange.console.periodic import periodic
from exchange.floor.services import lifecycle, market_requests, post_commands, tickets


@periodic(seconds=2)
def review_floor() -> None:
    """Follow the clock and the books: answers, stale, expired and lapsed requests, and what a crash left unsettled."""
    market_requests.review_all()
    lifecycle.review_all()
    tickets.settle_all()
    post_commands.settle_all()
