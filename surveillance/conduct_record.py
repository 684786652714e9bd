"""A firm's scorecard in sentences, for the committee's pack."""

from collections.abc import Iterator

from exchange.accounts.models import Firm, User
from exchange.console import formats
from membership.conduct import Fact
from surveillance import access, selectors


def facts(user: User, firm: Firm) -> Iterator[Fact]:
    if not access.firms_scored_for(user).filter(pk=firm.pk).exists():
        return
    card = selectors.scorecard(firm)
    if card.met_percent is not None:
        met = f"Quoting duty met {card.met_percent}% of the time since {formats.day(card.since)}."
        failed = f" Days failed, counted by class: {card.days_failed:,}." if card.days_failed else ""
        yield Fact(met + failed, adverse=bool(card.days_failed))
    for each in card.breaches:
        yield Fact(f"{each.title} ({each.rule}): {each.groups:,}, not dismissed.")
