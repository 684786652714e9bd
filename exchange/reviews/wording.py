"""Results in words, the same on pages, in notices and in the audit log. None of it names a party."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from exchange.console import formats, sets
from exchange.console.formats import price
from exchange.journal.models import Trade
from exchange.reviews import arithmetic
from exchange.reviews.arithmetic import BUST, BUY, Figures, Working
from exchange.reviews.models import ReviewedTrade

TRADES = ("trade", "trades")
TONES = {"bust": "bad", "adjust": "warn", "stand": ""}
DONE = {"bust": "busted", "adjust": "adjusted", "stand": "left to stand"}


@dataclass(frozen=True)
class Stage:
    """One step of the working: a question, its answer in a few words, and the reason."""

    question: str
    answer: str
    because: str
    tone: str = ""


def title(trades: Sequence[Trade]) -> str:
    first = trades[0]
    if len(trades) == 1:
        return f"{first.size:,} {formats.series(first.series)} at {first.price}"
    kind = "opening " * all(trade.how == "opening" for trade in trades)
    one_series = all(trade.series == first.series for trade in trades)
    return f"{len(trades):,} {kind}trades in {formats.series(first.series) if one_series else sets.brief(trades)}"


def result(price_cents: int, result_cents: int) -> str:
    if result_cents == BUST:
        return "busted"
    return f"{'left to stand at' if result_cents == price_cents else 'adjusted to'} {price(result_cents)}"


def results(decided: Iterable[tuple[ReviewedTrade, int]]) -> str:
    """`the trade is busted`, or `3 trades busted, 1 trade adjusted`."""
    pairs = [(trade.price_cents, cents) for trade, cents in decided]
    if len(pairs) == 1:
        return f"the trade is {result(*pairs[0])}"
    counts = Counter(arithmetic.outcome(*pair) for pair in pairs)
    return ", ".join(f"{sets.counted(counts[name], TRADES)} {done}" for name, done in DONE.items() if counts[name])


def standing(trades: Iterable[ReviewedTrade]) -> str:
    return results((trade, trade.standing_cents) for trade in trades)


def proposal(cents: int | None) -> str:
    return "nothing" if cents is None else "a bust" if cents == BUST else f"a price of {price(cents)}"


def band(rule: Figures, number: int) -> str:
    ends = [price(cents) for cents in rule.bands_cents]
    if number in (0, len(ends)):
        return f"above {ends[-1]}" if number else f"below {ends[0]}"
    return f"{'from' if number == 1 else 'above'} {ends[number - 1]} up to {ends[number]}"


def why_no_price(trade: ReviewedTrade) -> str:
    if trade.moment.fault:
        return trade.moment.get_fault_display()
    return f"There was no national best {'offer' if trade.side == BUY else 'bid'}"


def stages(trade: ReviewedTrade, set_cents: int | None) -> list[Stage]:
    """The rule applied to one trade, as far as it can go."""
    question, working = "Theoretical price", trade.working(set_cents)
    if working is None:
        return [Stage(question, "Not set yet", f"{why_no_price(trade)}, so the official sets it.", "warn")]
    if not set_cents:
        side = "offer, for a purchase," if working.side == BUY else "bid, for a sale,"
        source = f"The national best {side} just before the trade."
    elif trade.market_cents:
        source = f"Set on appeal, in place of the market's {price(trade.market_cents)}."
    else:
        source = f"{why_no_price(trade)}, so an official set it."
    found = [Stage(question, price(working.theoretical_cents), source), _distance(working), _test(trade, working)]
    if working.obvious:
        found.append(_remedy(working, trade.moment.rule))
    return found


def _distance(working: Working) -> Stage:
    dealt, way = ("The buyer paid", "above") if working.side == BUY else ("The seller received", "below")
    beyond = f"{price(working.distance_cents)} {way}" if working.distance_cents else f"not {way}"
    because = f"{dealt} {price(working.price_cents)}, which is {beyond} the theoretical price."
    return Stage("Distance", price(working.distance_cents), because)


def _test(trade: ReviewedTrade, working: Working) -> Stage:
    span = band(trade.moment.rule, working.band)
    because = f"For a theoretical price {span}, it takes a distance of {price(working.threshold_cents)} or more."
    return Stage("Obvious error", "Yes" if working.obvious else "No", because, "bad" if working.obvious else "good")


def _remedy(working: Working, rule: Figures) -> Stage:
    if working.customer:
        return Stage("Remedy", "Bust", "A customer's order was on one side or both, so the trade is busted.", "bad")
    reach = "from" if working.theoretical_cents >= rule.large_adjustment_from_cents else "below"
    because = (
        f"No customer took part. {price(working.theoretical_cents)} {'plus' if working.side == BUY else 'minus'} "
        f"{price(working.adjustment_cents)}, the adjustment {reach} {price(rule.large_adjustment_from_cents)}, "
        f"is {price(working.adjusted_cents)}."
    )
    if working.adjustment_helps:
        return Stage("Remedy", price(working.adjusted_cents), because, "warn")
    return Stage("Remedy", "None", f"{because} That is no better for the party in error, so the trade stands.")
