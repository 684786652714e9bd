"""What must work on a restored exchange. Each check runs in a process of that exchange, with its workers down."""

from django.db.models import Min
from django.test import Client
from django.urls import reverse
from django.utils.html import escape

from exchange.fix import lookups
from exchange.fix.blotter import Blotter
from exchange.fix.models import FixSession
from exchange.fix.work import Profile
from exchange.journal.days import day_of
from exchange.journal.models import Archive, Batch, Order, Trade
from exchange.listings.models import Circular, OptionClass
from exchange.listings.programme.models import Programme, StrikeRequest
from exchange.listings.programme.rule import Terms
from exchange.records import services as closes
from exchange.records.models import Check, Close
from exchange.studies import running
from exchange.studies import services as studies
from exchange.studies.models import Study
from floorbook.demo import cast
from membership.models import Meeting


def close_and_study():
    """For days that were traded before there were closes or studies."""
    closes.close_now()
    assert [fault for check in Check.objects.all() for fault in check.faults] == []
    assert sum(close.trades for close in Close.objects.all()) == Trade.objects.effective().count()

    first_day = day_of(Batch.objects.aggregate(at=Min("first_at_ms"))["at"])
    study = studies.start(cast.account("options"), days=[first_day], classes=list(OptionClass.objects.all()))
    running.run_next()
    study.refresh_from_db()
    assert (study.status, study.failure, study.same) == ("finished", "", True), study.failure
    assert study.classes.filter(volume_before__gt=0).exists()


def open_version_4():
    assert Archive.objects.exclude(file="").exists()
    assert Order.objects.filter(open_close="open", account="A-1", clearing_firm="C1").count() == 4
    assert Programme.objects.get(option_class__root="BRMB").terms == Terms("february", 2, "dollar", 4)
    assert sorted(StrikeRequest.objects.values_list("status", flat=True)) == ["granted", "pending", "pending"]
    assert "Quentin Quokka" in page("committee1", Meeting.objects.get().get_absolute_url())
    closes_are_made_again()
    study_is_shown()
    fix_session_resumes()
    closes.close_now()  # From what the last stored close handed on.
    assert Close.objects.get(number=4).trades == 4
    assert [fault for check in Check.objects.all() for fault in check.faults] == []


def closes_are_made_again():
    past_day, _, corrected = issued = list(Close.objects.order_by("number"))
    for close in issued:
        assert [name for name, same in closes.make_again(close) if not same] == []
    assert past_day.trades > 100
    assert (corrected.trades, corrected.corrections) == (0, 1)
    assert "ANVL" in page("operator", reverse("records:close", args=[past_day.number]))


def study_is_shown():
    study = Study.objects.get()
    for name in ("study", "participants", "classes", "shares", "openings", "differences"):
        assert study.title in page("options", reverse(f"studies:{name}", args=[study.pk]))
    difference = study.differences.first()
    assert difference.root in page("options", difference.get_absolute_url())
    circular = Circular.objects.get(study=study.pk)
    assert escape(circular.citation["scope"]) in page("rsqt", reverse("listings:circular", args=[circular.number]))


def fix_session_resumes():
    session = FixSession.objects.get()
    saved = dict(session.orders.values_list("key", "state"))
    profile = Profile(session.version, session.participant.code, str(session.pk), session.day)
    blotter = Blotter(profile, saved, session.report_number)
    [request] = settled_requests(blotter)
    assert (request.command["op"], request.command["size"], request.resumed) == ("order", 9, True)


def settled_requests(blotter):
    """The commands that it sends, once it has what it asks of the database."""
    requests = []
    while True:
        work = blotter.take()
        requests += work.requests
        if not work.lookups:
            return requests
        for lookup in work.lookups:
            blotter.found(lookup, lookups.run(lookup))


def page(username, path):
    client = Client(HTTP_HOST="127.0.0.1")
    client.force_login(cast.account(username))
    response = client.get(path)
    assert response.status_code == 200, (path, response.status_code)
    return response.text
