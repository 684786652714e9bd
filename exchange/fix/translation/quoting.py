"""MassQuote (i) and QuoteCancel (Z), and their acknowledgement (b)."""

from dataclasses import dataclass
from itertools import groupby

from exchange.console.errors import Refusal
from exchange.engine.messages import events
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import MAX_MASS_QUOTE
from exchange.engine.messages.prices import format_price
from exchange.engine.messages.symbols import root_of
from exchange.fix import queries, tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType
from exchange.fix.translation import instruments, reasons, values
from exchange.fix.translation.desk import Desk, Post, Step, refusal_in
from exchange.fix.translation.quote_reports import HOW_TO_REENTER, REENTER, QuoteReports
from exchange.fix.work import Request
from exchange.journal.client import Answer
from exchange.journal.refusals import refusal_of

VALID_UNTIL_TIME, QUOTE_SET_VALID_UNTIL_TIME, QUOTE_TYPE, NO_UNDERLYINGS = 62, 367, 537, 711

_ACCEPTED, _REJECTED = "0", "5"
_NEVER, _ON_ERROR = "0", "1"  # QuoteResponseLevel (301).
_FOR_TYPE, _FOR_CLASSES, _FOR_ALL = "2", "3", "4"
# Each side's name, and the tags of its price, its size and the message's default size.
_SIDES = (("bid", "Bid", tags.BID_PX, tags.BID_SIZE, 293), ("ask", "Offer", tags.OFFER_PX, tags.OFFER_SIZE, 294))


@dataclass(eq=False, slots=True)
class _Entry:
    quote_set: Message
    sent: Message
    quote: Wire
    refusal: Refusal | None = None


class Quoting:
    def __init__(self, desk: Desk, reports: QuoteReports) -> None:
        self.desk = desk
        self.reports = reports

    def quote(self, message: Message) -> Step[bool]:
        """Each class's entries go in order, in as many commands as they need. Gives whether any was accepted."""
        sets = message.group(tags.NO_QUOTE_SETS)
        entries = [_read(message, each, sent) for each in sets for sent in each.group(tags.NO_QUOTE_ENTRIES)]
        by_class: dict[str, list[_Entry]] = {}
        for entry in entries:
            if entry.refusal is None:
                by_class.setdefault(root_of(entry.quote["series"]), []).append(entry)
        parts = [(root, part) for root, its in by_class.items() for part in values.in_parts(its, MAX_MASS_QUOTE)]
        name = self.desk.id_for(message)
        commands = [
            {"op": "mass_quote", "class": root, "quotes": [each.quote for each in part]} for root, part in parts
        ]
        requests = [Request(command, f"fix:{name}:{place}") for place, command in enumerate(commands)]
        roots = by_class if message.get(tags.QUOTE_REQ_ID) == REENTER else ()
        reentries = [Request({"op": "reenter", "class": root}, f"fix:{name}:reenter") for root in roots]
        outcomes = yield Post(reentries + requests)  # If a re-entry fails, the refusal of the quotes says so.
        for (root, part), outcome in zip(parts, outcomes[len(reentries) :], strict=True):
            self._take_outcome(root, part, outcome)
        refused = [(entry, entry.refusal) for entry in entries if entry.refusal]
        if not refused:
            self._acknowledge(message, _ACCEPTED)
            return True
        text = "; ".join(f"{entry.sent[tags.QUOTE_ENTRY_ID]}: {reasons.text(refusal)}" for entry, refusal in refused)
        if any(refusal.code == "risk_tripped" for _, refusal in refused):
            text = f"{HOW_TO_REENTER} {text}"  # First, since a long text is cut.
        none_stands = len(refused) == len(entries)
        fields = [(tags.QUOTE_REJECT_REASON, reasons.for_quote(refused[0][1]))] if none_stands else []
        fields += [(tags.TEXT, values.plain(text)), *self._listed(refused)]
        self._acknowledge(message, _REJECTED if none_stands else _ACCEPTED, fields)
        return not none_stands

    def cancel(self, message: Message) -> Step[bool]:
        """It takes the participant's quotes, from whichever door they came. Gives whether it took all."""
        kind, name = message[tags.QUOTE_CANCEL_TYPE], self.desk.id_for(message)
        entries = message.group(tags.NO_QUOTE_ENTRIES)
        scopes: list[Wire] = []
        refusals: list[Refusal] = []
        of_options = all(each.get(tags.SECURITY_TYPE) in (None, "OPT") for each in entries)
        if kind == _FOR_ALL or (kind == _FOR_TYPE and of_options):
            assigned = yield queries.AssignedClasses(self.desk.profile.participant)
            scopes = [{"class": root} for root in sorted({*assigned, *self.reports.classes})]
        else:
            for entry in entries or [message]:
                try:
                    scopes.append(_scope(entry, kind))
                except Refusal as unfit:
                    refusals.append(unfit)
        requests = [Request({"op": "cancel_quotes", **each}, f"fix:{name}:{each.get('series')}") for each in scopes]
        for outcome in (yield Post(requests)):
            if refusal := refusal_in(outcome):
                refusals.append(refusal)
            else:
                self.reports.expect_purges(outcome)
        if not refusals:
            self._acknowledge(message, kind)  # The statuses of a cancel have the numbers of its types.
            return True
        text = values.plain("; ".join(map(reasons.text, refusals)))
        why = [(tags.QUOTE_REJECT_REASON, reasons.for_quote(refusals[0])), (tags.TEXT, text)]
        self._acknowledge(message, _REJECTED, why)
        return False

    def _take_outcome(self, root: str, part: list[_Entry], outcome: Answer | Refusal) -> None:
        if refusal := refusal_in(outcome):
            for entry in part:
                entry.refusal = refusal
        elif isinstance(outcome, Answer):
            for event in outcome.events:
                if type(event) is events.Rejected:
                    part[event.index or 0].refusal = refusal_of(event)
            self.reports.expect_purges(outcome)
            if accepted := [entry.quote["series"] for entry in part if entry.refusal is None]:
                self.reports.quoted(root, accepted, outcome.n)

    def _listed(self, refused: list[tuple[_Entry, Refusal]]) -> list[Field]:
        sets = [(each, list(its)) for each, its in groupby(refused, lambda pair: pair[0].quote_set)]
        fields = [(tags.NO_QUOTE_SETS, str(len(sets)))]
        for quote_set, its in sets:
            root = quote_set.get(tags.UNDERLYING_SYMBOL)
            fields.append((tags.QUOTE_SET_ID, quote_set[tags.QUOTE_SET_ID]))
            fields += [(tags.UNDERLYING_SYMBOL, root)] if root else []
            fields += [(tags.TOT_QUOTE_ENTRIES, str(len(its))), (tags.NO_QUOTE_ENTRIES, str(len(its)))]
            for entry, refusal in its:
                fields.append((tags.QUOTE_ENTRY_ID, entry.sent[tags.QUOTE_ENTRY_ID]))
                fields += instruments.echo(self.desk.version, entry.sent, root)
                fields.append((tags.QUOTE_ENTRY_REJECT_REASON, reasons.for_quote(refusal)))
        return fields

    def _acknowledge(self, message: Message, status: str, faults: list[Field] | None = None) -> None:
        level = message.get(tags.QUOTE_RESPONSE_LEVEL)
        if level == _NEVER or (level == _ON_ERROR and not faults):
            return
        fields = [(tag, message[tag]) for tag in (tags.QUOTE_REQ_ID, tags.QUOTE_ID) if tag in message]
        self.desk.send(MsgType.MASS_QUOTE_ACKNOWLEDGEMENT, [*fields, (tags.QUOTE_STATUS, status), *(faults or ())])


def _read(message: Message, quote_set: Message, sent: Message) -> _Entry:
    try:
        if message.get(QUOTE_TYPE) not in (None, "1"):
            raise Refusal("unsupported", "QuoteType (537) must be 1: every quote is firm.")
        if VALID_UNTIL_TIME in sent or QUOTE_SET_VALID_UNTIL_TIME in quote_set:
            raise Refusal("unsupported", "A quote stands until it is replaced or pulled, so 62 and 367 cannot be met.")
        series = instruments.series_in(sent, quote_set.get(tags.UNDERLYING_SYMBOL))
        return _Entry(quote_set, sent, {"series": series, "id": sent[tags.QUOTE_ENTRY_ID], **_sides(message, sent)})
    except Refusal as refusal:
        return _Entry(quote_set, sent, {}, refusal)


def _sides(message: Message, sent: Message) -> Wire:
    """A side of size 0 is left out, though a zero bid still makes a quote two-sided. With neither, it withdraws."""
    sides: Wire = {}
    for side, name, price_tag, size_tag, default_tag in _SIDES:
        cents, size = values.cents(sent, price_tag, f"{name}Px"), values.contracts(sent, size_tag, f"{name}Size")
        if cents and size is None:
            size = values.contracts(message, default_tag, f"Def{name}Size")
            if size is None:
                raise Refusal("invalid", f"{name}Px ({price_tag}) needs {name}Size ({size_tag}).", field="size")
        if size and cents is None:
            raise Refusal("invalid", f"{name}Size ({size_tag}) needs {name}Px ({price_tag}).")
        if size:
            sides |= {side: format_price(cents or 0), f"{side}_size": size}
    if not sides and not any(tag in sent for side in _SIDES for tag in side[2:4]):
        raise Refusal("invalid", "An entry needs a bid or an offer, or sizes of 0 to withdraw.")
    if sides and "bid" not in sides and values.cents(sent, tags.BID_PX, "BidPx") == 0:
        sides["bid"] = format_price(0)
    return sides or {"withdraw": True}


def _scope(entry: Message, kind: str) -> Wire:
    underlying = next(iter(entry.group(NO_UNDERLYINGS)), entry).get(tags.UNDERLYING_SYMBOL)
    name = instruments.named(entry, underlying)
    if not name.root:
        raise Refusal("unknown_class", "Name a class or a series in NoQuoteEntries (295).")
    if kind == _FOR_CLASSES or not any(name[1:]):
        return {"class": name.root}
    return {"series": instruments.series_in(entry, underlying)}
