"""Reads what a blotter asks for."""

from exchange.engine.messages.base import Wire
from exchange.engine.messages.symbols import root_of
from exchange.fix import past_orders, queries
from exchange.fix.queries import Background
from exchange.fix.translation.order import entered_by, order_id
from exchange.fix.work import Lookup
from exchange.journal import reports
from exchange.journal.models import Order, ParticipantStatus, Trade, TradeStatus
from exchange.listings.models import Series


def run(lookup: Lookup) -> object:
    match query := lookup.query:
        case queries.LastNumber():
            return reports.last_number(query.participant)
        case queries.AssignedClasses():
            return list(ParticipantStatus.objects.filter(participant=query.participant).values_list("root", flat=True))
        case queries.ListedSeries():
            listed = Series.objects.filter(listed=True, symbol__regex=query.pattern)
            listed = listed.filter(option_class__root=query.root) if query.root else listed
            return list(listed.values_list("symbol", flat=True)[: query.most])
        case queries.NamedOrder():
            row = (
                past_orders.rows_of(query.participant)
                .filter(root=query.root, client_id=query.id)
                .order_by("-n")
                .first()
            )
            return row and past_orders.as_of(query.participant, {row: query.number})[row]
        case queries.Backgrounds():
            return _backgrounds(query)
    raise TypeError(query)


def _backgrounds(query: queries.Backgrounds) -> dict[int, Background]:
    found = {report["number"]: Background() for report in query.reports}
    named: dict[tuple[str, str], list[Order]] = {}
    ids = {report["order"] for report in query.reports} - {None}
    for each in past_orders.rows_of(query.participant).filter(client_id__in=ids).order_by("-n"):
        named.setdefault((each.root, each.client_id), []).append(each)
    rows: dict[int, Order] = {}
    for report in query.reports:
        background = found[report["number"]]
        latest_n = _before_ruling(report, background) if report["event"] == "correction" else entered_by(report)
        candidates = named.get((root_of(report["series"]), report["order"]), [])
        if row := next((each for each in candidates if each.n <= latest_n), None):
            rows[report["number"]], background.order_id = row, order_id(row.root, row.n)
    before_first = {row: number - 1 for number, row in reversed(rows.items()) if query.with_orders}
    orders = past_orders.as_of(query.participant, before_first)
    for row, number in before_first.items():
        found[number + 1].order = orders[row]
    return found


def _before_ruling(correction: Wire, background: Background) -> int:
    """Notes how the trade stood, and gives the number of the command that made it."""
    trade = Trade.objects.get(pk=correction["trade"])
    background.quote_id = trade.party("buyer" if correction["side"] == "buy" else "seller").quote_id
    background.was_cents = trade.price_cents
    if last := trade.corrections.filter(n__lt=correction["n"]).order_by("n").last():
        background.was_n = last.n
        background.was_cents = 0 if last.status == TradeStatus.BUSTED else last.adjusted_cents or trade.price_cents
    return trade.n
