"""Split-price priority in words (Rule 1014(g)(i)(C)). The engine decides; this tells the broker why."""

from decimal import Decimal
from typing import NamedTuple

from exchange.engine.messages.commands import Leg
from exchange.engine.messages.prices import Increments, format_price
from exchange.engine.rules.outcry import SPLIT_PRICE_FIRST_LEG, SPLIT_PRICE_TOTAL
from exchange.listings.models import OptionClass


class Condition(NamedTuple):
    met: bool
    text: str


def conditions(option_class: OptionClass, side: str, legs: list[Leg]) -> list[Condition]:
    """Each condition of the priority, and whether these legs meet it."""
    if len(legs) != 2:
        return [Condition(False, "The order trades at two prices")]
    first, second = legs
    increments = Increments(option_class.increments)
    next_cents = increments.below(first.price) if side == "buy" else increments.above(first.price)
    direction = "lower" if side == "buy" else "higher"
    checks = {
        "An equity or ETF option": option_class.kind != OptionClass.Kind.INDEX,
        f"At least {SPLIT_PRICE_TOTAL} contracts in all": first.size + second.size >= SPLIT_PRICE_TOTAL,
        f"At least {SPLIT_PRICE_FIRST_LEG} at the first price": first.size >= SPLIT_PRICE_FIRST_LEG,
        "No more at the second price than at the first": second.size <= first.size,
        f"The second price is the next {direction} one, {format_price(next_cents)}": second.price == next_cents,
    }
    return [Condition(met, text) for text, met in checks.items()]


def net_price(legs: list[Leg]) -> str:
    """The average price, to four places at most: 50 at 0.30 and 50 at 0.25 is 0.275."""
    value = Decimal(sum(leg.price * leg.size for leg in legs)) / 100
    text = f"{value / sum(leg.size for leg in legs):.4f}"
    return text[:-2] + text[-2:].rstrip("0")


def why_it_yields(option_class: OptionClass, side: str, legs: list[Leg]) -> str:
    """For a ticket that was refused because the book comes first."""
    unmet = [each.text for each in conditions(option_class, side, legs) if not each.met]
    if not unmet:
        return "The priority covers only the second price, and the book comes first at the first."
    stated = " and ".join(f"{leg.size:,} at {leg.price}" for leg in legs)
    return f"Not met by {stated}: {'; '.join(text[0].lower() + text[1:] for text in unmet)}."
