"""The operator's page that shows each partition and each part, and the banner on all the operator's pages."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from exchange.accounts.access import allow
from exchange.accounts.models import Role
from floorbook.monitoring import readings
from floorbook.monitoring.parts import parts


@allow(Role.OPERATOR)
def partitions(request: HttpRequest) -> HttpResponse:
    picture = readings.glance()
    rows = (picture and picture.partitions) or []
    context = {
        "title": "Partitions",
        "parts": parts(picture) if picture else [],
        "rows": rows,
        "running": sum(row.partition.alive for row in rows),
        "workers": len({row.partition.owner for row in rows if row.partition.alive}),
        "commands_per_s": sum(row.partition.vitals.commands_per_s for row in rows),
        "surveillance_lag_s": max((row.surveillance.seconds for row in rows), default=0),
    }
    return render(request, "floorbook/partitions.html", context)


@allow(Role.OPERATOR)
def banner(request: HttpRequest) -> HttpResponse:
    """Pages are sent with an empty banner and then fetch this, so none waits for it."""
    picture = readings.glance()
    troubles = [part for part in parts(picture) if part.in_trouble] if picture else []
    return render(request, "floorbook/banner.html", {"troubles": troubles})
