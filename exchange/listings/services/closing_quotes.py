"""Copying each series' close and closing quote from the engine, once it has ended the class's day.

They are copied again whenever a ruling on a trade changes a close.
"""

import logging
from collections.abc import Sequence

from django.db import connection
from django.db.models import F, OuterRef, Q, Subquery
from msgspec import json

from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.engine.messages import answers, questions
from exchange.journal import client, outbox
from exchange.journal.models import Correction, Placement
from exchange.listings.models import OptionClass, Series

logger = logging.getLogger(__name__)

#: An engine answers what it is asked together before it trades again, so it is asked about only so many at a time.
CLASSES_AT_A_TIME = 50

_STORE = """
    UPDATE listings_series
    SET prev_close_cents = new.close, closing_bid_cents = new.bid, closing_ask_cents = new.ask
    FROM json_to_recordset(%s) AS new (symbol text, close int, bid int, ask int)
    WHERE listings_series.symbol = new.symbol AND listed
    AND (prev_close_cents, closing_bid_cents, closing_ask_cents) IS DISTINCT FROM (new.close, new.bid, new.ask)
"""


def record() -> None:
    ending = outbox.waiting().filter(commands__0__op="end_day").values("partition")
    unended = Placement.objects.filter(partition__in=ending).values("root")
    corrections = Correction.objects.filter(root=OuterRef("root"), moved_close=True).order_by("-n")
    stale = OptionClass.objects.annotate(latest_n=Subquery(corrections.values("n")[:1])).filter(
        Q(closes_recorded=False) | Q(closes_corrected_n__lt=F("latest_n"))
    )
    classes = list(stale.exclude(root__in=unended))
    for each in classes:  # This is read before the engine is asked, so a later correction is left for the next run.
        each.closes_corrected_n = each.latest_n or 0
    for start in range(0, len(classes), CLASSES_AT_A_TIME):
        _record(classes[start : start + CLASSES_AT_A_TIME])


def _record(classes: Sequence[OptionClass]) -> None:
    listed = Series.objects.filter(listed=True, option_class__in=classes).order_by()
    expiries = listed.values_list("option_class__root", "expiry").distinct()
    asked = [questions.Tops(root, expiry=f"{expiry:%y%m%d}") for root, expiry in expiries]
    tops: list[answers.Top] = []
    refusals: dict[str, Refusal] = {}
    for question, answer in zip(asked, client.ask_all(asked), strict=True):
        if not isinstance(answer, Refusal):
            tops += answer.series
        elif answer.code != "unknown_class":  # Then asking again would not help.
            refusals[question.for_class] = answer
    _store(tops)
    corrected = [each for each in classes if each.closes_corrected_n and each.root not in refusals]
    OptionClass.objects.bulk_update(corrected, ["closes_corrected_n"])
    ended = [each.pk for each in classes if not each.closes_recorded and each.root not in refusals]
    answered = OptionClass.objects.filter(pk__in=ended)
    # Not one that has ended another day meanwhile.
    answered.filter(day_ended_at__in={each.day_ended_at for each in classes}).update(closes_recorded=True)
    if left := [each for each in classes if each.root in refusals]:
        logger.warning("The closes of %s are not recorded yet: %s", sets.brief(left), refusals[left[0].root])


def _store(tops: list[answers.Top]) -> None:
    closes = [
        {"symbol": top.series, "close": top.prev_close, "bid": top.closing_bid, "ask": top.closing_ask} for top in tops
    ]
    with connection.cursor() as cursor:
        cursor.execute(_STORE, [json.encode(closes, enc_hook=int).decode()])
