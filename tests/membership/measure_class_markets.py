"""What the committee's list of 1,000 classes costs. Run it by name, with `-s`: it is not part of the suite."""

import time
from datetime import timedelta
from itertools import product
from string import ascii_uppercase

import psutil
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from exchange.journal.models import ParticipantStatus
from exchange.listings import services as listings
from exchange.listings.models import OptionClass
from surveillance.models import DutyDay, Spread
from tests.support import factories

CLASSES, QUOTERS, DAYS, RUNS = 1000, 3, 60, 4
_EARLIER_DAYS = """
    INSERT INTO surveillance_dutyday
        (participant_id, root, began_at, day, required_percent, open_ms, met_ms, passed, final, read_ms)
    SELECT participant_id, root, began_at - back * interval '1 day', day - back, 99, open_ms, met_ms, passed, final, 0
    FROM generate_series(1, %s) back, surveillance_dutyday ORDER BY back DESC
"""


def test_measure(office):
    roots = ["M" + "".join(letters) for letters in product(ascii_uppercase, repeat=3)][:CLASSES]
    listings.list_classes(None, [listings.NewClass(root, scheduled=False) for root in roots], {})
    application = office.ready(office.trader("NEW"), *OptionClass.objects.filter(root__in=roots))
    seats = list(product(roots, [office.trader(f"Q{number}") for number in range(QUOTERS)]))
    idle = dict.fromkeys(("visiting", "on_wheel", "open", "quoted", "required", "quotes", "locked", "killed"), 0)
    ParticipantStatus.objects.bulk_create(
        ParticipantStatus(root=root, participant=each.code, role="rsqt", **idle) for root, each in seats
    )
    Spread.objects.bulk_create(
        Spread(
            root=root,
            participant=each.code,
            quotes=10,
            total_cents=100 + place,
            day=office.today,
            read_at=timezone.now(),
        )
        for place, (root, each) in enumerate(seats)
    )
    day = {"began_at": timezone.now(), "day": office.today - timedelta(1), "required_percent": 99, "open_ms": 10_000}
    DutyDay.objects.bulk_create(
        DutyDay(participant=each, root=root, met_ms=10_000 - place, passed=True, final=True, **day)
        for place, (root, each) in enumerate(seats)
    )
    with connection.cursor() as cursor:
        cursor.execute(_EARLIER_DAYS, [DAYS - 1])
        cursor.execute("ANALYZE")
        cursor.execute("SET max_parallel_workers_per_gather = 0")  # So that one process does all that is measured.
    member, page = factories.api(office.chair), reverse("membership:class_markets", args=[application.pk])
    member.get(page)
    server = psutil.Process(connection.connection.info.backend_pid)
    for query in ("", "?met_below=90", "?sort=met_percent", "?min_spread=1.00"):
        in_python, in_database = time.process_time(), sum(server.cpu_times()[:2])
        for _ in range(RUNS):
            assert member.get(page + query).status_code == 200
        in_python, in_database = time.process_time() - in_python, sum(server.cpu_times()[:2]) - in_database
        each = 1000 / RUNS
        print(f"\n{query or 'All'}: Python {in_python * each:.0f} ms, PostgreSQL {in_database * each:.0f} ms")
