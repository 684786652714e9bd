from django.db.models import Count

from exchange.engine.messages import questions
from exchange.journal import client, history, placement, verification
from exchange.journal.models import Order, OutboxEntry, Trade
from exchange.records.models import Close
from floorbook.demo import housekeeping, past_day, seed
from surveillance.models import Alert
from tests.surveillance.script import catch_up


def test_the_demo_begins_with_an_orderly_past_day_that_leaves_today_alone(market, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    market.stop()
    seed.seed(lambda line: None, classes=12)
    market.start()
    market.settle()
    housekeeping.forget_old_trading()
    catch_up()

    partitions = list(placement.partitions())
    events = [event for number in partitions for record in history.records(number) for event in record.events]
    assert [event for event in events if type(event).__name__ == "Rejected"] == []
    assert [verification.verify(number) for number in partitions] == [None] * len(partitions)
    assert not OutboxEntry.objects.filter(done_at=None, not_before=None).exists()
    assert list(Trade.objects.dates("at", "day")) == [past_day.day()]
    opening_trades = dict(
        Trade.objects.filter(how="opening").values_list("root").annotate(Count("series", distinct=True))
    )
    assert [opening_trades[root] for root in past_day.ORDERS] == [3, 3, 2, 2, 2, 3]
    assert not Order.objects.filter(root__in=past_day.ORDERS, status__in=Order.LIVE).exists()
    assert list(Alert.objects.values_list("kind", "code")) == []
    close = Close.objects.get()
    assert (close.day, close.classes, close.trades) == (past_day.day(), 10, Trade.objects.count())
    assert close.checks.get().passed
    assert close.figures.halts >= len(past_day.HALTS)
    today = client.ask(questions.Summary("ANVL"))
    assert (today.day_started, today.underlying_open, today.volume) == (True, True, 0)
