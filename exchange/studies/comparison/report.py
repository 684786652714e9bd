"""A comparison as text, for `floorbook replay`."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from exchange.engine.answers.explanations import explain
from exchange.engine.messages.events import Trade
from exchange.studies.comparison.results import CAVEAT, ROLES, Difference, Opening, Outcome, Pair, Result, Share

WIDTH = 110
#: Of each table. The JSON has them all.
MAX_ROWS = 20
_BOTH = ("As it was", "Proposed", "Change")
_UNSAID = ("event", "n")
_BLOCKS = {
    "no_quote": "no quorum",
    "imbalance": "an imbalance",
    "out_of_range": "a price out of range",
    "delayed": "a delay",
}


def summary(result: Result) -> Iterator[str]:
    yield from _proposal(result)
    yield ""
    for warning in (CAVEAT, *result.notes):
        yield from textwrap.wrap(warning, WIDTH)
        yield ""
    totals = result.totals
    if result.same:
        yield f"No difference in {totals.commands:,} commands: the same trades, openings and refusals."
    else:
        yield f"Commands that come out differently: {totals.differences:,} of {totals.commands:,}."
        yield f"Contracts that trade differently: {totals.moved:,}. {_volume(totals.volume)}"
        yield f"Commands newly refused: {totals.newly_refused:,}. Newly accepted: {totals.newly_accepted:,}."
        yield from _contracts(result)
        yield from _customers(result)
        yield from _openings(result)
        yield from _differences(result)


def one_command(difference: Difference) -> Iterator[str]:
    """Both runs' trades, each with the story of its allocation."""
    yield f"Line {difference.n}: {json.dumps(difference.command)}"
    for title, outcome in (("As it was", difference.before), ("Proposed", difference.after)):
        yield ""
        yield f"{title}: {_in_short(outcome)}"
        for refusal in outcome.refusals:
            yield f"  Refused: {refusal}"
        for event in outcome.events:
            fields = (f"{name} {value}" for name, value in event.items() if name not in _UNSAID and value is not None)
            yield from _indented(f"Event {event['event']}: {', '.join(fields)}", 2)
        yield from _trades(outcome.trades)
        if outcome.trade_count > len(outcome.trades):
            yield f"  Only the first {len(outcome.trades)} of {outcome.trade_count:,} trades are shown."


def _proposal(result: Result) -> Iterator[str]:
    if not result.params:
        yield "Nothing is changed."
    for name, value in result.params.items():
        were = " or ".join(_value(each) for each in result.were[name])
        yield f"{name}: {_value(value)}" + (f", where it was {were}" if were else "")


def _contracts(result: Result) -> Iterator[str]:
    def gainers_and_losers(shares: list[Share]) -> list[Share]:
        changed = [share for share in shares if share.contracts.change]
        return sorted(changed, key=lambda share: (-abs(share.contracts.change), -share.contracts.change))

    rows = [(each.participant, each.role, *_both(each.contracts)) for each in gainers_and_losers(result.participants)]
    yield from _table(("Contracts by participant", "Role", *_BOTH), rows, words=2)
    rows = [(ROLES[each.role], *_both(each.contracts)) for each in gainers_and_losers(result.roles)]
    yield from _table(("Contracts by role", *_BOTH), rows)
    if len(result.classes) > 1:
        classes = sorted((each for each in result.classes if each.differences), key=lambda each: -each.moved)
        rows = [(each.root, *_both(each.volume), f"{each.moved:,}") for each in classes]
        yield from _table(("Volume by class", *_BOTH, "Traded differently"), rows)


def _customers(result: Result) -> Iterator[str]:
    customers = result.totals.customers
    rows = []
    for side, verb, money in ((customers.bought, "bought", "Paid"), (customers.sold, "sold", "Received")):
        rows.append((f"Contracts {verb}", *_both(side.contracts)))
        rows.append((f"{money} for the {side.matched_contracts:,} {verb} in both, $", *_both(side.matched_dollars)))
    yield from _table(("Customers", *_BOTH), rows)
    cost = customers.extra_cost
    verdict = f"${abs(cost):,} {'worse' if cost > 0 else 'better'} off" if cost else "no better or worse off"
    yield f"On the contracts that both runs fill, customers are {verdict}."


def _openings(result: Result) -> Iterator[str]:
    totals = result.totals
    yield ""
    yield f"Openings that change: {totals.openings_changed:,} of {totals.openings:,}."
    rows = [(each.series, _opening(each.before), _opening(each.after)) for each in result.openings]
    yield from _table(("Series", "As it was", "Proposed"), rows, words=3)


def _opening(opening: Opening) -> str:
    if opening.opened_at is None:
        return f"blocked by {_BLOCKS.get(opening.blocked, opening.blocked)}" if opening.blocked else "not opened"
    traded = f"{opening.size:,} at {opening.price}" if opening.size else "no trade"
    return f"{traded}, {opening.opened_at}"


def _differences(result: Result) -> Iterator[str]:
    largest = sorted(result.differences, key=lambda each: -each.contracts)
    rows = [
        (str(each.n), each.command["op"], _in_short(each.before), _in_short(each.after), _gains(each.shares))
        for each in largest
    ]
    yield from _table(("Line", "Command", "As it was", "Proposed", "Gains and losses"), rows, words=5)
    if largest:
        yield f"Add --line {largest[0].n} to see that command's trades in both runs, and why."


def _in_short(outcome: Outcome) -> str:
    prices = sorted({trade.price for trade in outcome.trades})
    if prices:
        at = f"{prices[0]}" if len(prices) == 1 else f"{prices[0]} to {prices[-1]}"
        return f"{outcome.contracts:,} at {at}"
    if outcome.refusals:
        return "refused"
    states = [event["blocked"] or event["state"] for event in outcome.events if event["event"] == "state"]
    return str(states[-1]).replace("_", " ") if states else "no trade"


def _gains(shares: list[Share]) -> str:
    return ", ".join(f"{share.participant} {share.contracts.change:+,}" for share in shares if share.contracts.change)


def _trades(trades: list[Trade]) -> Iterator[str]:
    """Trades from one allocation share its story, which is told after the last of them."""
    for trade, following in zip(trades, [*trades[1:], None], strict=False):
        story = explain(trade)
        parties = " ".join(party.sentence for party in story.parties)
        yield from _indented(f"{trade.size:,} {trade.series} at {trade.price}. {parties}", 2)
        if following and (following.series, following.price, following.why) == (trade.series, trade.price, trade.why):
            continue
        if story.opening:
            yield from _indented(f"It opened with {story.opening.sentence}", 4)
        for side in story.sides:
            yield from _indented(" ".join(side.sentences), 4)
            for tier in side.tiers:
                yield from _indented(f"{tier.title}: {' '.join(tier.sentences)}", 4)
                for row in tier.rows:
                    yield f"      {row.participant}: size {row.size:,}, due {row.due}, got {row.got:,} ({row.note})"


def _indented(text: str, by: int) -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=" " * by, subsequent_indent=" " * by)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], words: int = 1) -> Iterator[str]:
    """The first so many columns are `words`, and the rest are figures. With no rows there is no table."""
    if not rows:
        return
    lines = [headings, *rows[:MAX_ROWS]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    yield ""
    for line in lines:
        cells = [(cell.ljust if at < words else cell.rjust)(widths[at]) for at, cell in enumerate(line)]
        yield "  ".join(cells).rstrip()
    if len(rows) > MAX_ROWS:
        yield f"and {len(rows) - MAX_ROWS:,} more, which --json gives."


def _both(pair: Pair) -> tuple[str, ...]:
    return f"{pair.before:,}", f"{pair.after:,}", f"{pair.change:+,}" if pair.change else "0"


def _volume(pair: Pair) -> str:
    return f"Volume goes from {pair.before:,} to {pair.after:,}." if pair.change else f"Volume stays {pair.after:,}."


def _value(value: object) -> str:
    """As it is typed after `--with`."""
    return value if isinstance(value, str) else json.dumps(value)
