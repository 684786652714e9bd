"""Keeps demo and real data apart, also on outside servers, where no data folder says which is which."""

import os

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.management import CommandError

from floorbook.models import Installation


def claim_database() -> None:
    """Mark a new database as ours, and refuse one of the other kind. One that already has users is a real one."""
    installation = Installation.objects.first()
    if installation is None:
        demo = settings.DEMO and not get_user_model().objects.exists()
        installation, _ = Installation.objects.get_or_create(defaults={"demo": demo})
    if installation.demo != settings.DEMO:
        raise CommandError(f"This database holds {installation}, and demo and real data never mix. Use another.")


def require_settings() -> None:
    """A process started on its own has no launcher to supply these."""
    present = {"REDIS_URL": settings.REDIS_URL, "FLOORBOOK_SECRET_KEY": os.environ.get("FLOORBOOK_SECRET_KEY")}
    if missing := [name for name, value in present.items() if not value]:
        raise CommandError(f"Set {' and '.join(missing)}, or let `serve` run the whole exchange.")
