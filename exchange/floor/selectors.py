"""What the floor's pages and API show: the records and the engine's answers, put together for one person."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.console.formats import price
from exchange.console.search import MAX_HITS, Hit
from exchange.engine.explain import explain_opening
from exchange.engine.words import Message
from exchange.floor import access, fills, market, needs, openings, split_price, words
from exchange.floor.models import Decision, FloorRequest, MarketAnswer, RequestedSeries, Ticket
from exchange.floor.services import progress, requests
from exchange.journal.models import Order
from exchange.listings.models import OptionClass

Kind, Status = FloorRequest.Kind, FloorRequest.Status
LEVELS_LEFT = 3


def summaries() -> list[tuple[OptionClass, Message]]:
    """Every class that the engine knows: one listed a moment ago may still be in the outbox."""
    known = []
    for option_class in OptionClass.objects.all():
        try:
            known.append((option_class, market.summary(option_class)))
        except Refusal as refusal:
            if refusal.code != "unknown_class":
                raise
    return known


def monitor(user: User) -> list[Message]:
    """The progress of each class that `user` watches, those with the most series stuck first."""
    classes = [
        progress_of(option_class, summary, market.unopened(option_class, limit=0))
        for option_class, summary in summaries()
        if access.watches(user, summary)
    ]
    return sorted(classes, key=lambda each: (-each["stuck"], -each["unopened"]))


def progress_of(option_class: OptionClass, summary: Message, unopened: Message) -> Message:
    reasons = unopened["reasons"]
    is_index = option_class.kind == OptionClass.Kind.INDEX
    return {
        "root": option_class.root,
        "option_class": option_class,
        "summary": summary,
        "open": summary["states"]["open"],
        "total": summary["series_count"],
        "unopened": unopened["count"],
        "stuck": unopened["count"] - reasons.get("not_triggered", 0),
        "reasons": reasons,
        "reason_labels": [(code, words.UNOPENED_REASONS[code], count) for code, count in sorted(reasons.items())],
        "may_engage": is_index and summary["day_started"] and not summary["triggered"],
    }


def unopened_rows(option_class: OptionClass, summary: Message, rows: Sequence[Message]) -> list[Message]:
    """The engine's rows, with the reason in words, A-12's band, and what the floor has done and could do next."""
    waiting = FloorRequest.objects.filter(
        option_class=option_class, kind__in=FloorRequest.OPENINGS, status=Status.PENDING, series__status="waiting"
    )
    requested = dict(waiting.values_list("series__symbol", "pk"))
    asked = dict(option_class.market_requests.filter(closed_at=None).values_list("symbol", "pk"))
    shown = []
    for row in rows:
        text, rule = words.why_unopened(row)
        band = openings.band_cents(option_class, row)
        kinds = [kind for kind in FloorRequest.OPENINGS if not requests.obstacle(kind, summary, row)]
        more = {
            "name": words.series_name(row["series"]),
            "label": words.UNOPENED_REASONS.get(row["reason"], row["reason"].capitalize()),
            "explanation": text,
            "rule": rule,
            "waiting_since_ms": max(row["since_ms"], row["triggered_ms"] or 0),
            "band_low": band and price(band[0]),
            "band_high": band and price(band[1]),
            "outside_band": openings.outside_band(option_class, row, market.cents(row["price"])),
            "opening_kind": kinds[0] if kinds and row["state"] in ("pre_open", "rotation") else None,
            "floor_request": requested.get(row["series"]),
            "market_request": asked.get(row["series"]),
        }
        shown.append(row | more)
    return shown


def opening(user: User, option_class: OptionClass, summary: Message, symbol: str) -> Message:
    """One series with its book and curves. Those who are assigned see it too, but not who is quoting."""
    access.require_assigned(user, summary)
    [row] = unopened_rows(option_class, summary, [market.ask({"ask": "opening", "series": symbol})])
    if not access.watches(user, summary):
        row |= {"quoting": None, "not_quoting": None, "floor_request": None, "opening_kind": None}
    return row | {"why": row["why"] and explain_opening(row["why"])}


def awaiting(user: User) -> QuerySet[FloorRequest]:
    """The live requests on which `user` has yet to speak."""
    waiting = access.floor_requests(user).filter(status__in=(Status.PENDING, Status.RATIFYING))
    if not user.has_role(*access.DECIDERS):
        return waiting
    if not user.has_role(Role.OFFICIAL):
        waiting = waiting.filter(kind__in=needs.WITH_CONCURRENCE).exclude(decisions__kind=Decision.Kind.CONCURRENCE)
    return waiting.exclude(requester=user).exclude(decisions__user=user)


def answers_owed(user: User) -> QuerySet[MarketAnswer]:
    return MarketAnswer.objects.silent().filter(participant=user.participant_id or 0, request__closed_at=None)


def request_preview(user: User, request: FloorRequest, limit: int = market.MAX_SERIES) -> Message:
    """What a waiting request would do if it were approved now."""
    if request.status != Status.PENDING or timezone.now() > request.deadline:
        return {"effect": "", "openings": []}
    if not request.is_opening:
        return {"effect": progress.effect_of(request).text, "openings": []}
    waiting = sorted(progress.waiting_series(request), key=lambda series: (not series.needs_exemption, -series.volume))
    tried = openings.try_out(request.option_class, request.kind, waiting[:limit])
    return _openings_preview(user, request.option_class, waiting, tried)


def draft_preview(user: User, draft: requests.Draft, limit: int = market.MAX_SERIES) -> Message:
    if draft.kind not in FloorRequest.OPENINGS:
        return {"effect": draft.effect, "openings": []}
    return _openings_preview(user, draft.option_class, draft.series, draft.tried[:limit])


def _openings_preview(
    user: User, option_class: OptionClass, wanted: Sequence[RequestedSeries], tried: Sequence[openings.Opening]
) -> Message:
    volume = sum(series.volume for series in wanted)
    return {
        "effect": f"Opens {len(wanted)} series, with {f'{volume:,} contracts' if volume else 'no trade'}.",
        "openings": [_opening_preview(user, option_class, each) for each in tried],
        "more": len(wanted) - len(tried),
    }


def _opening_preview(user: User, option_class: OptionClass, tried: openings.Opening) -> Message:
    series, row, book = tried.series, tried.row, tried.book
    band = row and openings.band_cents(option_class, row)
    return {
        "series": series.symbol,
        "name": words.series_name(series.symbol),
        "stuck": words.why_unopened(row)[0] if row else "",
        "price": price(series.price_cents) if series.price_cents else None,
        "volume": tried.volume,
        "fault": tried.fault,
        "range_low": row and row["range_low"],
        "range_high": row and row["range_high"],
        "band_low": price(band[0]) if band else None,
        "band_high": price(band[1]) if band else None,
        "prev_close": row and row["prev_close"],
        "outside_range": series.outside_range,
        "outside_band": series.outside_band,
        "fills": fills.fills(user, [trade for trade in tried.trades if trade["how"] == "opening"]),
        "volume_after": sum(trade["size"] for trade in tried.trades) - tried.volume,
        "bids_left": _levels(book["bids"]) if book else [],
        "asks_left": _levels(book["asks"]) if book else [],
    }


def _levels(entries: Sequence[Message]) -> list[Message]:
    sizes: dict[str, int] = {}
    for entry in entries:
        if entry["price"] and not entry["aon"]:
            sizes[entry["price"]] = sizes.get(entry["price"], 0) + entry["size"]
    return [{"price": level, "size": size} for level, size in list(sizes.items())[:LEVELS_LEFT]]


def manual_orders(user: User) -> QuerySet[Order]:
    """The queues of the classes that `user` watches."""
    queued = Order.objects.filter(status=Order.Status.MANUAL)
    classes = OptionClass.objects.filter(root__in=queued.values("root"))
    return queued.filter(root__in=[each.root for each in classes if access.watches(user, market.summary(each))])


def manual_queue(orders: Sequence[Order]) -> list[Message]:
    """Those of `orders` that the engine still has in a queue, with the market that each faces."""
    rows = {
        (root, row["participant"], row["order"]): row
        for root in {order.root for order in orders}
        for row in market.ask({"ask": "manual_queue", "class": root})["orders"]
    }
    queue = []
    for order in orders:
        if row := rows.get((order.root, order.participant, order.client_id)):
            text, rule = words.MANUAL_REASONS[row["reason"]]
            text = f"A {row['contingency']} order" if row["contingency"] else text
            more = {"id": order.pk, "root": order.root, "name": words.series_name(order.series)}
            queue.append(row | more | {"explanation": text, "rule": rule})
    return queue


def sweepable(option_class: OptionClass, summary: Message) -> list[Message]:
    """The series whose market stands locked because execution is disengaged."""
    tops = market.tops(option_class).values() if summary["disengaged"] else []
    locked = [top for top in tops if top["bid"] and top["bid"] == top["ask"]]
    return [top | {"name": words.series_name(top["series"])} for top in locked]


def allocation(user: User, ticket: Ticket) -> Message:
    """A ticket's fills and priority, whether it has traded or is only a preview."""
    in_crowd = {entry["participant"] for leg in ticket.legs for entry in leg.get("crowd", [])}
    why = ticket.trades[0]["why"] if ticket.trades else {}
    figures = why.get("sell" if ticket.side == "buy" else "buy", {})
    return {
        "size": sum(leg["size"] for leg in ticket.legs),
        "net_price": split_price.net_price(ticket.legs),
        "split_price": figures.get("split_price", False),
        "one_increment": figures.get("one_increment", False),
        "conditions": split_price.conditions(ticket.option_class, ticket.side, ticket.legs),
        "fills": fills.fills(user, ticket.trades, {ticket.participant.code, *in_crowd}),
    }


def find_requests(user: User, text: str) -> list[Hit]:
    number = text.lower().removeprefix("floor").strip().removeprefix("request").strip(" #")
    wanted = Q(pk=number) if number.isdecimal() and len(number) < 10 else Q(option_class__root=text.upper())
    found = access.floor_requests(user).filter(wanted)[:MAX_HITS]
    return [Hit(each.title, each.get_absolute_url(), f"{each} · {each.get_status_display()}") for each in found]
