"""Split-price priority in words (Rule 1014(g)(i)(C)). The engine decides; this tells the broker why."""

from decimal import Decimal

from exchange.engine.messages.prices import Increments, format_price, parse_price
from exchange.engine.messages.vocabulary import Message
from exchange.engine.rules.outcry import SPLIT_PRICE_FIRST_LEG, SPLIT_PRICE_TOTAL
from exchange.listings.models import OptionClass


def conditions(option_class: OptionClass, side: str, legs: list[Message]) -> list[Message]:
    """Each condition of the priority, and whether these legs meet it."""
    if len(legs) != 2:
        return [{"met": False, "text": "The order trades at two prices"}]
    first, second = legs
    increments, first_cents = Increments(option_class.increments), parse_price(first["price"])
    next_cents = increments.below(first_cents) if side == "buy" else increments.above(first_cents)
    direction = "lower" if side == "buy" else "higher"
    checks = {
        "An equity or ETF option": option_class.kind != OptionClass.Kind.INDEX,
        f"At least {SPLIT_PRICE_TOTAL} contracts in all": first["size"] + second["size"] >= SPLIT_PRICE_TOTAL,
        f"At least {SPLIT_PRICE_FIRST_LEG} at the first price": first["size"] >= SPLIT_PRICE_FIRST_LEG,
        "No more at the second price than at the first": second["size"] <= first["size"],
        f"The second price is the next {direction} one, {format_price(next_cents)}": parse_price(second["price"])
        == next_cents,
    }
    return [{"met": met, "text": text} for text, met in checks.items()]


def net_price(legs: list[Message]) -> str:
    """The average price, to four places at most: 50 at 0.30 and 50 at 0.25 is 0.275."""
    value = sum((Decimal(leg["price"]) * leg["size"] for leg in legs), Decimal())
    text = f"{value / sum(leg['size'] for leg in legs):.4f}"
    return text[:-2] + text[-2:].rstrip("0")
