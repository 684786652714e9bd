"""Reviews through the API, on the real runner."""

from datetime import date, datetime, time, timedelta

from django.utils import timezone

from exchange.accounts.models import AuditEntry
from exchange.journal import archive, placement
from exchange.journal.models import Correction, Trade
from exchange.listings import calendar
from exchange.listings.models import Circular
from exchange.reviews.deadlines import Deadlines
from exchange.reviews.models import ReviewedTrade
from tests.floor.conftest import CALL, PUT, ok, refused
from tests.reviews.conftest import standing
from tests.support import factories


def publish(**figures):
    body = {"title": "Figures", "effective_on": str(calendar.today()), "figures": figures}
    return factories.api(factories.user("options")).post("/api/v1/circulars/", body)


def facts(review, *names):
    return tuple(review["result"][name] for name in names)


def test_a_customers_error_is_busted_once_and_restored_on_appeal(desk):
    trade = desk.overpay()
    review = ok(desk.file(trade))
    assert facts(review, "theoretical_price", "distance", "threshold", "outcome") == ("1.10", "1.90", "0.25", "bust")
    assert ok(desk.file(trade))["version"] == review["version"]
    assert ok(desk.file(trade, "SQT", "It was a fair price"))["id"] == review["id"]
    assert refused(desk.do("BRK", "appeal", review, reason="Early")) == "wrong_state"
    assert refused(desk.do("official1", "rule", review, version=review["version"])) == "changed"
    assert refused(desk.do("official1", "rule", review, theoretical_price="3.00", reason="Mine")) == "not_needed"
    assert standing(trade) == ("stands", None)

    for _ in range(2):
        assert ok(desk.do("official1", "rule", review))["status"] == "ruled"
    assert refused(desk.do("official2", "rule", review)) == "wrong_state"
    assert refused(desk.file(trade)) == "already_reviewed"
    assert (standing(trade), Correction.objects.count()) == (("busted", None), 1)

    for _ in range(2):
        assert ok(desk.do("SQT", "appeal", review, reason="The offer was stale"))["status"] == "appealed"
    overturn = {"vote": "overturn", "reason": "The news was out"}
    assert refused(desk.do("official1", "vote", review, **overturn)) == "conflict"
    for _ in range(2):
        assert ok(desk.do("official2", "vote", review, **overturn))["status"] == "appealed"
    assert "news" not in str(desk.read("SQT", review, "steps/"))
    assert ok(desk.do("official3", "vote", review, **overturn))["status"] == "overturned"
    assert (standing(trade), Correction.objects.count()) == (("stands", None), 2)
    assert refused(desk.do("BRK", "appeal", review, reason="Again")) == "wrong_state"

    assert desk.notices("BRK") == ["Ruling", "Appealed", "Appeal decided"]
    assert desk.notices("SQT") == ["Under review", "Ruling", "Appeal decided"]
    assert (desk.notices("official1"), desk.notices("official2")) == (["Trade review"], ["Trade review", "Appeal"])
    logged = AuditEntry.objects.filter(action__startswith="trade_review.").order_by("id")
    assert [entry.action.partition(".")[2] for entry in logged] == [
        *("filed", "filed", "ruled", "appealed", "voted", "voted", "overturned")
    ]


def test_without_a_customer_it_is_adjusted_and_the_ruling_holds_unless_both_votes_agree(desk):
    overturn = {"vote": "overturn", "reason": "Worth more", "theoretical_price": "2.00"}
    seconds = [
        ({"vote": "uphold", "reason": "Right"}, "upheld", 125),
        (overturn | {"theoretical_price": "2.10"}, "upheld", 125),
        (overturn, "overturned", 215),
    ]
    for second, status, cents in seconds:
        trade = desk.overpay(origin="broker_dealer")
        review = ok(desk.do("official1", "rule", ok(desk.file(trade))))
        assert (facts(review, "adjusted_price"), standing(trade)) == (("1.25",), ("adjusted", 125))
        ok(desk.do("SQT", "appeal", review, reason="Too low"))
        assert refused(desk.do("official2", "vote", review, **overturn | {"theoretical_price": "1.10"})) == "invalid"
        ok(desk.do("official2", "vote", review, **overturn))
        assert ok(desk.do("official3", "vote", review, **second))["status"] == status
        assert standing(trade) == ("adjusted", cents)


def test_the_times_to_file_and_to_appeal(desk):
    customers, dealers = desk.overpay(), desk.overpay(origin="broker_dealer")
    for trade in (customers, dealers):
        desk.age(trade, minutes=15, seconds=1)
    assert [refused(desk.file(dealers)), refused(desk.file(customers, "SQT"))] == ["too_late"] * 2
    review = ok(desk.file(customers))
    ok(desk.file(dealers, "official1"))
    old = desk.overpay()
    desk.age(old, minutes=30, seconds=1)
    assert refused(desk.file(old)) == "too_late"
    desk.age(old, days=7)
    assert refused(desk.file(old, "official1")) == "too_late"

    before_a_long_weekend = calendar.at(date(2027, 1, 15), time(21))  # Saturday already, in UTC.
    old.at = before_a_long_weekend
    assert Deadlines(desk.users["official1"]).of(old) == calendar.at(date(2027, 1, 19), time(8, 30))

    ruled = ok(desk.do("official1", "rule", review))
    left = datetime.fromisoformat(ruled["result"]["appeal_until"]) - timezone.now()
    assert timedelta(minutes=29) < left <= timedelta(minutes=30)
    ReviewedTrade.objects.update(appeal_until=timezone.now() - timedelta(seconds=1))
    assert refused(desk.do("SQT", "appeal", review, reason="Late")) == "too_late"


def test_a_circulars_figures_apply_to_the_trades_made_after_it(desk):
    before = desk.overpay("1.50", "broker_dealer")
    for bad in ({"distances": ["0.25"]}, {"price_bands": ["2.00"] * 6}, {"filing_minutes": 0}, {"none": 1}):
        assert refused(publish(**bad)) == "invalid"
    number = ok(publish(small_adjustment="0.5", filing_minutes=60))["number"]
    after = desk.overpay("1.50", "broker_dealer")
    assert facts(ok(desk.file(before)), "obvious_error", "outcome") == (True, "adjust")
    Circular.objects.update(published_at=timezone.now() - timedelta(days=2), effective_on=date(2020, 1, 1))
    desk.age(after, minutes=59)
    assert facts(ok(desk.file(after)), "obvious_error", "outcome") == (True, "stand")
    assert ok(desk.get("SQT", "trade-reviews/figures/"))["small_adjustment"] == "0.50"
    assert "0.15" in desk.page("SQT", f"/circulars/{number}/")


def test_the_theoretical_price_is_the_national_best_before_the_command(desk):
    desk.run("away", series=PUT, bid="0.80", ask="1.05")
    desk.order("buy", 5, "0.10", participant="SQT", origin="market_maker")
    desk.order("sell", 15, "0.10", participant="BRK")
    sale = desk.last()
    desk.order("buy", 5, "1.00", PUT, "SQT", origin="market_maker")
    desk.order("sell", 5, "1.00", PUT, "BRK")
    assert facts(ok(desk.file(sale)), "side", "theoretical_price", "outcome") == ("sell", "0.90", "bust")
    assert facts(ok(desk.file(desk.last(), "SQT")), "side", "theoretical_price", "outcome") == ("buy", "1.05", "stand")


def test_a_timers_trade_and_the_commands_own_each_have_the_market_that_they_met(desk):
    desk.quote("RSQT", "0.50", "1.50")
    desk.quote("SQT", "1.10", "2.00")  # It locks the specialist's offer for a second.
    runner = desk.market.runners[placement.partition_of("XYZ")]
    runner.timers.due = lambda now_ms: []  # No tick comes first.
    desk.market.ahead_ms += 2000
    desk.order("buy", 5, "1.50", participant="BRK")
    lock, *_, own = Trade.objects.order_by("id")
    assert (lock.how, lock.n) == ("lock", own.n)
    review = ok(desk.post("official1", "trade-reviews/", {"trades": [lock.pk, own.pk], "reason": "Both"}))
    rows = desk.read("official1", review, "trades/")["results"]
    assert {row["trade"]: row["national_bid"] for row in rows} == {lock.pk: "1.10", own.pk: "0.90"}


def test_the_official_sets_the_price_where_the_journal_gives_none(desk):
    def outcry():
        leg = {"price": "1.00", "size": 5, "crowd": [{"participant": "ROT", "size": 5}]}
        desk.run("outcry", series=CALL, participant="BRK", id=f"t{next(desk.ids)}", side="buy", legs=[leg])
        return desk.last()

    desk.run("away", series=CALL, bid="1.20", ask="1.30")
    crossed = outcry()
    desk.run("away", series=CALL)
    desk.run("cancel_quotes", participant="SPEC")
    review = ok(desk.file(outcry()))
    assert facts(ok(desk.file(crossed)), "price_needed", "outcome") == ("crossed", None)
    assert facts(review, "price_needed", "outcome") == ("none", None)
    assert refused(desk.do("official1", "rule", review)) == "price_needed"
    assert refused(desk.do("official1", "rule", review, theoretical_price="0.75")) == "invalid"
    ruled = ok(desk.do("official1", "rule", review, theoretical_price="0.75", reason="As the put trades"))
    assert facts(ruled, "theoretical_price", "outcome") == ("0.75", "bust")


def test_a_review_outlives_the_journal_and_one_can_be_filed_without_it(desk):
    first, second = desk.overpay(), desk.overpay()
    review = ok(desk.file(first))
    for runner in desk.market.runners.values():
        runner.close()
    assert archive.move_before(timezone.now() + timedelta(days=1), keep=False)
    assert facts(desk.read("BRK", review), "theoretical_price") == ("1.10",)
    assert facts(ok(desk.file(second)), "price_needed") == ("not_kept",)


def test_a_whole_opening_is_one_review_and_each_party_sees_only_its_share(closed_desk):
    desk = closed_desk
    for series, code in ((CALL, "SQT"), (PUT, "RSQT")):
        desk.quote(series=series)
        desk.quote(code, series=series)
        desk.order("buy", 20, series=series, participant="BRK")
    desk.open_underlying(5000)
    body = {"opening": "xyz", "reason": "BRK's orders were stale"}
    assert refused(desk.post("BRK", "trade-reviews/", body)) == "forbidden"
    review = ok(desk.post("official1", "trade-reviews/", body))
    assert (review["title"], len(review["trades"])) == ("4 opening trades in XYZ", 4)
    assert ok(desk.post("official1", "trade-reviews/", body | {"opening": PUT}))["id"] == review["id"]
    assert len(desk.read("SQT", review)["trades"]) == len(desk.read("SQT", review, "trades/")["results"]) == 1

    prices = {"theoretical_prices": {PUT: "0.50"}, "reason": "By the model"}
    assert refused(desk.do("official1", "rule", review, **prices)) == "price_needed"
    ok(desk.do("official1", "rule", review, take_suggested=True, **prices))
    rows = desk.read("official1", review, "trades/")["results"]
    assert [(row["series"], row["outcome"]) for row in rows] == [(PUT, "bust")] * 2 + [(CALL, "stand")] * 2
    assert desk.notices("BRK") == ["Under review", "Ruling"]

    ok(desk.do("RSQT", "appeal", review, reason="Mine was fair"))
    for official in ("official2", "official3"):
        ok(desk.do(official, "vote", review, vote="overturn", reason="It was"))
    assert list(Trade.objects.filter(busted=True).values_list("series", "seller")) == [(PUT, "SPEC")]
    assert "BRK" not in str(desk.read("RSQT", review, "steps/"))


def test_parties_agree_and_an_official_approves(desk):
    trade = desk.overpay("1.20")
    review = ok(desk.file(trade))
    ok(desk.do("BRK", "agree", review, outcome="bust"))
    ok(desk.do("SQT", "agree", review, price="1.15"))
    assert refused(desk.do("official1", "approve", review)) == "wrong_state"
    seen = ok(desk.do("BRK", "agree", review, price="1.15"))
    ok(desk.do("SQT", "agree", review, outcome="stand"))
    ok(desk.do("SQT", "agree", review, price="1.15"))
    assert refused(desk.do("official1", "approve", review, version=seen["version"])) == "changed"
    assert standing(trade) == ("stands", None)
    assert ok(desk.do("official1", "approve", review))["status"] == "agreed"
    assert standing(trade) == ("adjusted", 115)
    assert refused(desk.do("SQT", "appeal", review, reason="Regret")) == "wrong_state"
    assert refused(desk.do("SQT", "agree", review, outcome="bust")) == "wrong_state"


def test_only_the_parties_and_untied_officials_have_a_part(desk):
    trade = desk.overpay()
    assert (refused(desk.file(trade, "RSQT")), refused(desk.file(trade, "officer"))) == ("not_found", "forbidden")
    review = ok(desk.file(trade, reason="Secret of the buyer"))
    assert refused(desk.get("RSQT", f"trade-reviews/{review['id']}/")) == "not_found"
    assert ok(desk.get("RSQT", "trade-reviews/", trade=trade.pk))["results"] == []
    desk.users["official1"].ties.add(desk.users["SQT"].participant.firm)
    assert refused(desk.do("official1", "rule", review)) == "conflict"
    ok(desk.do("official2", "rule", review, reason="brk meant 1.10"))
    pages = [desk.page("SQT", f"/trade-reviews/{part}") for part in ("", f"{review['id']}/", f"{review['id']}/appeal/")]
    seen = str([*pages, *(desk.read("SQT", review, part) for part in ("", "trades/", "steps/"))])
    assert "[another party] meant 1.10" in seen
    assert [word for word in ("BRK", "SPEC", "Secret", str(desk.users["BRK"])) if word in seen] == []


def test_a_ruling_made_while_the_engine_is_down_is_carried_out_when_it_returns(desk):
    trade = desk.overpay()
    desk.market.stop()
    review = ok(desk.do("official1", "rule", ok(desk.file(trade))))
    assert (review["carried_out"], standing(trade)) == (False, ("stands", None))
    desk.market.start()
    desk.market.settle()
    assert (desk.read("BRK", review)["carried_out"], standing(trade)) == (True, ("busted", None))
