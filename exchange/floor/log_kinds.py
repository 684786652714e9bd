"""The floor's own kinds of line in its log."""

from collections.abc import Callable, Collection
from typing import Any

from django.db.models import Count, Model, Q, Sum
from django.urls import reverse

from exchange.accounts.models import User
from exchange.floor.log import Kind, Subject, Subjects, Unfinished, about
from exchange.floor.models import FloorRequest, MarketAnswer, MarketRequest, Ticket, UnderlyingReport
from exchange.floor.selectors import prompts
from exchange.floor.services import handover
from exchange.floor.services.common import TOPIC
from exchange.journal.models import ClassStatus
from exchange.listings.models import OptionClass

_HALTS = ("halt", "reopen")
_FEED = ("underlying.halted", "underlying.resumed")


def _of_one_class(model: type[Model], name: Callable[[Any], str]) -> Subjects:
    def find(ids: Collection[int]) -> dict[int, Subject]:
        found: Any = model._default_manager.filter(pk__in=ids).select_related("option_class")
        return {each.pk: Subject(name(each), each.get_absolute_url(), [each.option_class.root]) for each in found}

    return Subjects(model._meta.label_lower, find, lambda root: model._default_manager.filter(option_class__root=root))


def _find_requests(ids: Collection[int]) -> dict[int, Subject]:
    return {
        each.pk: Subject(
            f"Request {each.pk}",
            each.get_absolute_url(),
            each.roots_covered or each.roots,
            "halt" if each.kind in _HALTS else "request",
        )
        for each in FloorRequest.objects.filter(pk__in=ids).select_related("option_class")
    }


def _find_classes(ids: Collection[int]) -> dict[int, Subject]:
    roots = OptionClass.objects.filter(pk__in=ids).values_list("pk", "root")
    return {pk: Subject("Post", reverse("floor:post", args=[root]), [root]) for pk, root in roots}


def _halts() -> Q:
    return about(FloorRequest.objects.filter(kind__in=_HALTS)) | Q(action__in=_FEED)


def _open_requests(user: User) -> list[Unfinished]:
    waiting = FloorRequest.objects.filter(status__in=FloorRequest.LIVE).count()
    return [Unfinished("Requests", waiting, reverse("floor:requests"))]


def _open_classes(user: User) -> list[Unfinished]:
    monitor = reverse("floor:monitor")
    counts = ClassStatus.objects.aggregate(
        halts=Count("root", filter=Q(state=ClassStatus.State.HALTED)),
        stucks=Count("root", filter=Q(state=ClassStatus.State.STUCK)),
        queued=Sum("manual_orders", default=0),
    )
    return [
        Unfinished("Halted classes", counts["halts"], f"{monitor}?state=halted"),
        Unfinished("Stuck classes", counts["stucks"], f"{monitor}?state=stuck"),
        Unfinished("Queued orders", counts["queued"], reverse("floor:queue")),
    ]


def _open_market_requests(user: User) -> list[Unfinished]:
    owed = MarketAnswer.objects.silent().filter(request__closed_at=None).count()
    return [Unfinished("Answers owed", owed, reverse("floor:requests"))]


_REQUESTS = Subjects("floor.floorrequest", _find_requests, lambda root: FloorRequest.objects.covering([root]))
_CLASSES = Subjects("listings.optionclass", _find_classes, lambda root: OptionClass.objects.filter(root=root))
_TICKETS = _of_one_class(Ticket, lambda ticket: f"Ticket {ticket.pk}")
_MARKETS = _of_one_class(MarketRequest, lambda request: "Answers")
_REPORTS = _of_one_class(UnderlyingReport, lambda report: "Opening")

ALL = (
    Kind("request", "Request", ("floor_request.",), TOPIC, _REQUESTS, lambda: ~_halts(), _open_requests),
    Kind("halt", "Halt or reopening", ("floor_request.", *_FEED), TOPIC, _REQUESTS, _halts, _open_classes),
    Kind("prompt", "Prompt", ("prompt.",), prompts.TOPIC),
    Kind("market_request", "Request for a market", ("market_request.",), TOPIC, _MARKETS, Q, _open_market_requests),
    Kind("ticket", "Outcry ticket", ("ticket.",), TOPIC, _TICKETS),
    Kind("manual_fill", "Manual fill", ("manual_order.filled",), TOPIC, _CLASSES),
    Kind("release", "Release", ("manual_order.released",), TOPIC, _CLASSES),
    Kind("removal", "Cancelled or sent away", ("manual_order.cancelled", "manual_order.sent_away"), TOPIC, _CLASSES),
    Kind("post", "At the post", ("opening.", "wheel.", "book.swept", "underlying.reported"), TOPIC, _REPORTS),
    Kind("handover", "Handover note", (handover.ACTION,), handover.TOPIC),
)
