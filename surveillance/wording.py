"""Commands and events as short sentences, for the replay."""

from exchange.journal.batches import Message

_SAID_ELSEWHERE = frozenset({"op", "event", "n", "at", "class", "series", "participant", "why"})


def command(message: Message) -> str:
    who = message.get("participant")
    match message["op"]:
        case "quote":
            return f"{who} quotes {_market(message)}"
        case "mass_quote" if message["quotes"]:
            return f"{who} quotes {_market(message['quotes'][-1])}"
        case "mass_quote":
            return f"{who} quotes other series"
        case "order":
            terms = [message.get("origin", "customer"), message.get("tif"), message.get("aon") and "all or none"]
            detail = _words(", ".join(term for term in terms if term and term != "day"))
            price = message.get("price", "market")
            return f"{who} sends order {message['id']}: {message['side']} {message['size']} at {price} ({detail})"
        case "cancel":
            return f"{who} cancels order {message['id']}"
        case "cancel_quotes":
            return f"{who} cancels its quotes"
        case "away":
            return f"The away market is {message.get('bid') or 'none'} – {message.get('ask') or 'none'}"
        case "tick":
            return "A timer falls due"
    return _plain(message["op"], message)


def event(message: Message) -> str:
    who = message.get("participant")
    match message["event"]:
        case "trade":
            buyer, seller = message["buyer"]["participant"], message["seller"]["participant"]
            return f"{buyer} buys {message['size']} at {message['price']} from {seller}"
        case "bbo":
            return f"The best market is {_market(message)}"
        case "state":
            blocked = f", blocked: {message['blocked']}" if message["blocked"] else ""
            return _words(f"The series is {message['state']}{blocked}")
        case "rejected":
            return f"Rejected: {message['message']}"
        case "duty" if message["met"] is not None:
            verdict = "meets" if message["met"] else "is short of"
            return f"{who} {verdict} its duty: {message['quoted']} of {message['open']} open series quoted"
        case "duty":
            return f"{who} owes no quotes for now"
    return _plain(message["event"], message)


def _market(message: Message) -> str:
    sides = [
        f"{message[side]} × {message.get(f'{side}_size') or 0}" if message.get(side) else f"no {name}"
        for side, name in (("bid", "bid"), ("ask", "offer"))
    ]
    return " – ".join(sides)


def _plain(name: str, message: Message) -> str:
    details = [
        f"{_words(key)} {value}"
        for key, value in message.items()
        if key not in _SAID_ELSEWHERE and isinstance(value, str | int)
    ]
    who = [message["participant"]] if message.get("participant") else []
    return ": ".join(filter(None, [_words(name).capitalize(), ", ".join(who + details)]))


def _words(name: str) -> str:
    return name.replace("_", " ")
