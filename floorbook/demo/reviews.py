"""Keeps an erroneous trade waiting for a ruling, in a series of the floor's class that no other scene uses."""

import secrets
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from exchange.engine.messages import commands
from exchange.engine.messages.prices import Increments, Price
from exchange.engine.messages.vocabulary import MARKET_MAKER, OPEN
from exchange.floor import live_market
from exchange.journal import outbox
from exchange.journal.models import Trade
from exchange.reviews.models import Status, Step, TradeReview
from exchange.reviews.services import filing
from floorbook.demo import cast
from floorbook.demo.floor import FLOOR_BROKER, QUOTE_SIZE, QUOTERS, Stage

SELLER = "HARE"
SIZE = 10
#: After someone has acted in a review, the next error waits this long.
PAUSE = timedelta(seconds=90)
REASON = "The customer meant to buy 7, not 70. The last ten were filled at twice the offer."


def keep() -> None:
    """A customer's market order takes every quote, and then an offer that rests far above them."""
    waiting = TradeReview.objects.filter(status=Status.PENDING).exists()
    if waiting or Step.objects.filter(at__gt=timezone.now() - PAUSE).exists():
        return
    stage = Stage.read()
    symbol = stage.erroneous
    if live_market.opening(symbol).state != OPEN:
        return
    bid, ask = map(Price, stage.markets[symbol])
    far = Price(Increments(stage.option_class.increments).at_or_above(2 * ask + 50))
    order_id = f"slip-{secrets.token_hex(4)}"
    quotes = [commands.Quote(symbol, code, bid, QUOTE_SIZE, ask, QUOTE_SIZE) for code in QUOTERS]
    orders = [
        commands.Order(symbol, SELLER, order_id, "sell", SIZE, far, origin=MARKET_MAKER),
        commands.Order(symbol, FLOOR_BROKER, order_id, "buy", QUOTE_SIZE * len(QUOTERS) + SIZE, tif="ioc"),
        commands.Cancel(stage.option_class.root, SELLER, order_id),  # In case a visitor's offer came first.
    ]
    outbox.wait(outbox.enqueue(stage.option_class.root, [*quotes, *orders, *quotes]))
    if trade := Trade.objects.filter(series=symbol, sell_order__client_id=order_id).first():
        filing.file(cast.robot(FLOOR_BROKER), [trade], REASON)


def waiting_review() -> str:
    review = TradeReview.objects.first()
    return review.get_absolute_url() if review else reverse("reviews:index")


def sellers_review() -> str:
    """The last one that was ruled on, or else the one that waits."""
    own = TradeReview.objects.filter(parties__contains=[SELLER]).order_by("-pk")
    review = own.exclude(status=Status.PENDING).first() or own.first()
    return review.get_absolute_url() if review else reverse("reviews:index")
