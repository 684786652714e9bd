"""GET /metrics, in Prometheus's text format. The figures are the exchange's, so every web process gives the same."""

from collections.abc import Callable, Iterator

from django.conf import settings
from django.http import HttpResponse
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from rest_framework.request import Request
from rest_framework.views import APIView

from exchange.accounts.models import Role
from floorbook.monitoring import readings
from floorbook.monitoring.readings import Picture, Reading

AGES = {"beat": readings.BEAT, "schedule": readings.SCHEDULE, "floor_review": readings.FLOOR_REVIEW}
GAUGES: dict[str, tuple[str, Callable[[Reading], float]]] = {
    "partition_classes": ("Classes on the partition.", lambda now: now.classes),
    "partition_commands_per_second": ("Over the last 5 s.", lambda now: now.partition.vitals.commands_per_s),
    "partition_commit_seconds": ("Mean over the last 5 s.", lambda now: now.partition.vitals.commit_ms / 1000),
    "partition_lag_seconds": ("How long the last request waited.", lambda now: now.partition.vitals.lag_ms / 1000),
    "partition_waiting_requests": ("Requests not yet taken.", lambda now: now.partition.waiting),
    "partition_waiting_decisions": ("Outbox entries that are due.", lambda now: now.partition.outbox),
    "surveillance_lag_commands": ("Commands that surveillance has not read.", lambda now: now.surveillance.records),
    "surveillance_lag_seconds": ("The age of the oldest of those.", lambda now: now.surveillance.seconds),
}


class Exchange(Collector):
    """A figure that cannot be read in time is left out, and the `_up` that depends on it is 0."""

    def collect(self) -> Iterator[Metric]:
        sessions = readings.FIX_SESSIONS.look()
        picture = readings.picture()
        yield from self._parts(picture)
        yield from self._partitions(picture)
        yield GaugeMetricFamily("floorbook_fix_expected", "1 if FIX is offered.", readings.fix_is_expected())
        if (count := sessions.result()) is not None:
            yield GaugeMetricFamily("floorbook_fix_sessions", "FIX sessions logged on.", count)

    def _parts(self, picture: Picture) -> Iterator[Metric]:
        signs, backlog = picture.signs, picture.mail
        running = picture.partitions and all(now.partition.alive for now in picture.partitions)
        up = {
            "trading": ("every partition can trade", picture.database and picture.redis and running),
            "database": ("PostgreSQL answers", picture.database),
            "redis": ("Redis answers", picture.redis),
            "beat": ("beat has sent a task lately", readings.is_working(signs, readings.BEAT)),
            "office": (
                "the schedule and the floor's review have each finished a run lately",
                readings.is_working(signs, readings.SCHEDULE, readings.FLOOR_REVIEW),
            ),
            "fix": ("a FIX acceptor has been at work lately", readings.is_working(signs, readings.FIX)),
            "mail": ("no email has waited long", readings.mail_is_moving(backlog)),
        }
        for name, (meaning, working) in up.items():
            yield GaugeMetricFamily(f"floorbook_{name}_up", f"1 if {meaning}.", bool(working))
        if signs:
            for name, key in AGES.items():
                yield GaugeMetricFamily(f"floorbook_{name}_age_seconds", "Since it last finished.", signs[key].age_s)
        if backlog:
            yield GaugeMetricFamily("floorbook_mail_waiting", "Emails not yet sent.", backlog.waiting)
            yield GaugeMetricFamily("floorbook_mail_oldest_seconds", "The age of the oldest.", backlog.oldest_s)

    def _partitions(self, picture: Picture) -> Iterator[Metric]:
        by_number = {str(now.partition.number): now for now in picture.partitions or ()}
        up = GaugeMetricFamily("floorbook_partition_up", "1 if a worker is running it.", labels=["partition"])
        for number in by_number or map(str, range(settings.PARTITIONS)):
            up.add_metric([number], number in by_number and by_number[number].partition.alive)
        yield up
        for name, (meaning, read) in GAUGES.items():
            gauge = GaugeMetricFamily(f"floorbook_{name}", meaning, labels=["partition"])
            for number, now in by_number.items():
                gauge.add_metric([number], read(now))
            yield gauge
        commands = CounterMetricFamily("floorbook_partition_commands", "Commands journalled.", labels=["partition"])
        owners = GaugeMetricFamily("floorbook_partition_owner", "Its worker.", labels=["partition", "owner"])
        for number, now in by_number.items():
            commands.add_metric([number], now.partition.n)
            if now.partition.owner:
                owners.add_metric([number, now.partition.owner], 1)
        yield from (commands, owners)


class Metrics(APIView):
    roles = (Role.OPERATOR,)
    schema = None

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(generate_latest(Exchange()), content_type="text/plain; version=0.0.4; charset=utf-8")
