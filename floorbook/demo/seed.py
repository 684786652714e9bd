"""Building the demo, through the services that people use."""

import json
import os
from collections.abc import Callable, Iterable
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from exchange.accounts import tokens
from exchange.accounts.models import Firm
from floorbook.demo import (
    amendment,
    batch,
    cast,
    floor,
    handover,
    letterhead,
    listings,
    meeting,
    membership,
    past_day,
    positions,
    programmes,
    reviews,
    risk_limits,
    studies,
    surveillance,
    tenure,
)
from floorbook.demo.large import listings as large_listings
from floorbook.demo.large import plan

#: Each may have a `seed`, called in this order, and a `keep`, which the simulator repeats.
PARTS = (
    letterhead,
    listings,
    membership,
    meeting,
    amendment,
    tenure,
    floor,
    batch,
    handover,
    reviews,
    positions,
    surveillance,
    risk_limits,
    programmes,
    studies,
)
PEOPLES_TOKENS = "demo-tokens.json"
ROBOTS_TOKENS = "simulator-tokens.json"


def seed(say: Callable[[str], None], chain: Path | None = None, classes: int | None = None) -> None:
    """Safe to repeat: what is there stays."""
    with transaction.atomic():
        if is_new := not Firm.objects.exists():
            say("      Seeding the demo's firms, classes and applications")
            cast.seed()
            for part in PARTS:
                if hasattr(part, "seed"):
                    part.seed()
            tokens.create(cast.account("rsqt"), "A trial of a new quoter", "read", timezone.now() + timedelta(days=30))
        if chain:
            membership.assign_chain(listings.list_chain(chain, say))
        if classes:
            large_listings.grow(classes, say)
        if is_new:
            say("      Trading the last business day")
            past_day.play()
    if is_new:
        past_day.wind_up()
        studies.start()
    _write_tokens(PEOPLES_TOKENS, cast.ACCOUNTS)
    _write_tokens(ROBOTS_TOKENS, cast.ROBOTS | (plan.ROBOTS if large_listings.exists() else {}))


def read_tokens(name: str) -> dict[str, str]:
    try:
        return dict(json.loads((settings.DATA_DIR / name).read_text()))
    except (OSError, TypeError, ValueError):
        return {}


def _write_tokens(name: str, usernames: Iterable[str]) -> None:
    """Keeps each token that still works, and replaces the others."""
    working = {user: secret for user, secret in read_tokens(name).items() if tokens.from_header(f"Token {secret}")}
    secrets = {user: working.get(user) or tokens.issue(cast.account(user), "Demo") for user in usernames}
    descriptor = os.open(settings.DATA_DIR / name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with open(descriptor, "w") as file:
        json.dump(secrets, file, indent=2)
