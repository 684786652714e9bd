"""Commands and events as short sentences, for the replay."""

from exchange.engine.messages import commands, events, wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event
from exchange.engine.messages.vocabulary import DAY
from exchange.trading import labels

_SAID_ELSEWHERE = frozenset({"op", "event", "n", "at", "class", "series", "participant", "why"})


def command(message: Command, sent: Wire) -> str:
    """One that has no sentence of its own is worded by listing the fields of `sent`, its wire form."""
    match message:
        case commands.Quote():
            return f"{message.participant} quotes {_market(message)}"
        case commands.MassQuote(quotes=[*_, commands.QuoteEntry(withdraw=True)]):
            return f"{message.participant} withdraws its quote"
        case commands.MassQuote(quotes=[*_, commands.QuoteEntry() as last]):
            return f"{message.participant} quotes {_market(last)}"
        case commands.MassQuote(quotes=[]):
            return f"{message.participant} quotes other series"
        case commands.MassQuote():
            return f"{message.participant} sends a malformed quote"
        case commands.Order():
            terms = [message.origin, message.tif if message.tif != DAY else "", "all or none" if message.aon else ""]
            terms += [f"stop {message.stop_price}"] if message.stop_price else []
            wanted = f"{message.side} {message.size} at {message.price or 'market'}"
            detail = _spaced(", ".join(filter(None, terms)))
            return f"{message.participant} sends order {message.id}: {wanted} ({detail})"
        case commands.Cancel():
            return f"{message.participant} cancels order {message.id}"
        case commands.CancelOrders():
            return f"{message.participant} cancels its {'day ' if message.keep_gtc else ''}orders"
        case commands.CancelQuotes():
            return f"{message.participant} cancels its quotes"
        case commands.Away():
            return f"The away market is {message.bid or 'none'} – {message.ask or 'none'}"
        case commands.CorrectTrade():
            return f"Review {message.review} rules on trade {message.trade}"
        case commands.Tick():
            return "A timer falls due"
        case commands.SetClose():
            return f"The close moves to {message.closes_at}" if message.closes_at else "The close is lifted"
        case commands.EndDay():
            return "End day"
        case commands.SetRules():
            return f"The class moves to version {message.rules} of the rules"
    return _listed(message.op, getattr(message, "participant", None), sent)


def event(message: Event) -> str:
    match message:
        case events.Trade(buyer=buyer, seller=seller):
            return f"{buyer.participant} buys {message.size} at {message.price} from {seller.participant}"
        case events.TradeCorrected(buyer=buyer, seller=seller):
            made = f"{buyer.participant}'s purchase of {message.size} at {message.price} from {seller.participant}"
            return f"{made} is {labels.ruling(message.status, message.adjusted_price)}"
        case events.Bbo():
            return f"The best market is {_market(message)}"
        case events.State():
            blocked = f", blocked: {message.blocked}" if message.blocked else ""
            return _spaced(f"The series is {message.state}{blocked}")
        case events.Elected():
            return (
                f"Stop order {message.order} of {message.participant} is elected by the {message.by} at {message.price}"
            )
        case events.DayEnded():
            return "The day ends at its close"
        case events.Rejected():
            return f"Rejected: {message.message}"
        case events.Duty(met=None):
            return f"{message.participant} owes no quotes for now"
        case events.Duty():
            verdict = "meets" if message.met else "is short of"
            return f"{message.participant} {verdict} its duty: {message.quoted} of {message.open} open series quoted"
    return _listed(message.name, getattr(message, "participant", None), wire.dump(message))


def _market(message: commands.Quote | commands.QuoteEntry | events.Bbo) -> str:
    bid = "no bid" if message.bid is None else f"{message.bid} × {message.bid_size}"
    ask = "no offer" if message.ask is None else f"{message.ask} × {message.ask_size}"
    return f"{bid} – {ask}"


def _listed(name: str, participant: str | None, fields: Wire) -> str:
    details = [
        _stated(_spaced(key), value)
        for key, value in fields.items()
        if key not in _SAID_ELSEWHERE and isinstance(value, str | int)
    ]
    who = [participant] if participant else []
    return ": ".join(filter(None, [_spaced(name).capitalize(), ", ".join(who + details)]))


def _stated(name: str, value: str | int) -> str:
    if not isinstance(value, bool):
        return f"{name} {value}"
    return name if value else "off" if name == "on" else f"not {name}"


def _spaced(name: str) -> str:
    return name.replace("_", " ")
