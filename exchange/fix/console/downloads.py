"""Where a firm's engine connects, and the two files with which QuickFIX does so."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.template.loader import render_to_string
from django.utils import timezone

from exchange.console import exports
from exchange.fix import tags
from exchange.fix.quickfix_xml import quickfix_xml

USUAL_PORT = 9878


@dataclass(frozen=True)
class Connection:
    """Unless the address is `published`, the host and port are only the likeliest."""

    published: bool
    host: str
    port: int
    tls: bool
    target_comp_id: str
    sender_comp_id: str
    versions: tuple[str, ...] = tags.VERSIONS


def connection(request: HttpRequest, sender_comp_id: str | None) -> Connection:
    host, port = split_domain_port(settings.FIX_ADDRESS)
    if host in ("", "0.0.0.0", "[::]"):  # Every address of the machine, so also the one at which it was just reached.
        host = split_domain_port(request.get_host())[0]
    return Connection(
        published=bool(settings.FIX_ADDRESS),
        host=host.strip("[]"),
        port=int(port or USUAL_PORT),
        tls=bool(settings.FIX_TLS_CERT),
        target_comp_id=settings.FIX_COMP_ID,
        sender_comp_id=sender_comp_id or "YOUR-CODE",
    )


def configuration(to: Connection, version: str) -> HttpResponse:
    start = _start_of_day_utc()
    context = {
        "to": to,
        "version": version,
        "has_password_field": version != tags.FIX42,
        "dictionary": _file_name(version, "xml"),
        "start": f"{start:%H:%M:%S}",
        "end": f"{start - timedelta(seconds=1):%H:%M:%S}",
    }
    text = render_to_string("fix/quickfix.cfg", context)
    return exports.attachment(text.encode(), _file_name(version, "cfg"), "text/plain; charset=utf-8")


def dictionary(version: str) -> HttpResponse:
    return exports.attachment(quickfix_xml(version).encode(), _file_name(version, "xml"), "application/xml")


def _file_name(version: str, extension: str) -> str:
    return f"floorbook-{version.replace('.', '')}.{extension}"


def _start_of_day_utc() -> datetime:
    """Midnight by the exchange's standard time. QuickFIX knows no time zones, and must never start again too early."""
    midnight = datetime.combine(timezone.localdate(), time())
    local = timezone.make_aware(midnight)
    return midnight - (local.utcoffset() or timedelta()) + (local.dst() or timedelta())
