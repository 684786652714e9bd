"""The operator's page that shows each partition."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from exchange.accounts.access import allow
from exchange.accounts.models import Role
from floorbook.monitoring.readings import readings


@allow(Role.OPERATOR)
def partitions(request: HttpRequest) -> HttpResponse:
    rows = readings()
    context = {
        "title": "Partitions",
        "rows": rows,
        "running": sum(row.partition.alive for row in rows),
        "workers": len({row.partition.owner for row in rows if row.partition.alive}),
        "commands_per_s": sum(row.partition.vitals.commands_per_s for row in rows),
        "surveillance_lag_s": max(row.surveillance.seconds for row in rows),
    }
    return render(request, "floorbook/partitions.html", context)
