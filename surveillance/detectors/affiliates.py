"""Affiliates of an RSQT making markets in its class (Rule 1014(b)(ii)(B)), and trades between affiliates."""

from surveillance.detectors import streaks
from surveillance.detectors.state import Context, Message, Watch


def on_quotes(watch: Watch, ctx: Context, participant: str, quotes: list[Message]) -> None:
    _active(watch, ctx, participant, quotes[0]["series"], "Quoted", len(quotes))


def on_trade(watch: Watch, ctx: Context, trade: Message) -> None:
    buyer, seller = trade["buyer"], trade["seller"]
    for party in (buyer, seller):
        if party["origin"] == "market_maker":
            _active(watch, ctx, party["participant"], trade["series"], "Traded", trade["size"])
    # A customer's order changes the beneficial owner whoever carries it.
    if "customer" in (buyer["origin"], seller["origin"]):
        return
    if ctx.affiliated(buyer["participant"], seller["participant"]):
        text = f"{buyer['participant']} bought {trade['size']} at {trade['price']} from {seller['participant']}"
        taker = seller if trade.get("aggressor") == "sell" else buyer
        evidence = watch.evidence(trade["series"], text)
        streaks.hit(watch, ctx, "self_trade", taker["participant"], [(evidence, trade["size"])])


def _active(watch: Watch, ctx: Context, participant: str, series: str, verb: str, amount: int) -> None:
    if watch.root not in ctx.conflicts:
        ctx.conflicts[watch.root] = _conflicts(watch, ctx)
    if rsqt := ctx.conflicts[watch.root].get(participant):
        evidence = watch.evidence(series, f"{verb} while its affiliate {rsqt} was assigned as an RSQT")
        streaks.hit(watch, ctx, "affiliate_active", participant, [(evidence, amount)])


def _conflicts(watch: Watch, ctx: Context) -> dict[str, str]:
    """Each market maker in the class that has an affiliated RSQT there, with that RSQT."""
    rsqts = [code for code, held in watch.assignments.items() if held.role == "rsqt"]
    makers = watch.assignments.keys() | ctx.rots
    return {code: rsqt for rsqt in rsqts for code in makers if code != rsqt and ctx.affiliated(code, rsqt)}
