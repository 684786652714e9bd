"""What the Options Committee does with a study."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from django.db import connection, transaction
from django.http import Http404
from django.utils import timezone
from kombu.exceptions import OperationalError

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats, live, sets
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.listings.models import OptionClass
from exchange.studies import limits, selectors, tasks, wording
from exchange.studies.comparison import proposal
from exchange.studies.days import recorded
from exchange.studies.models import TOPIC, UNFINISHED, Status, Study


def start(
    user: User,
    *,
    days: Collection[date],
    classes: Sequence[OptionClass],
    params: dict[str, Any] | None = None,
    title: str = "",
) -> Study:
    """Puts a study in line for the office worker. With no `params` it checks that nothing differs."""
    require(user, Role.OPTIONS)
    params = proposal.checked(params or {})
    _check_days(set(days))
    if not classes:
        raise Refusal("invalid", "Name the classes to replay.", field="classes")
    with transaction.atomic():
        _check_room()
        study = Study.objects.create(
            title=(title or wording.title(params))[: max_length(Study, "title")],
            author=user,
            days=sorted(set(days)),
            roots=sets.roots_of(classes),
            params=params,
        )
        audit.record(user, "study.started", study, f"Started {study}: {study.title}", params=params)
        live.changed(TOPIC)
    with suppress(OperationalError):  # Beat will send it.
        tasks.run_studies.delay()
    return Study.objects.get(pk=study.pk)


@transaction.atomic
def cancel(user: User, study: Study) -> Study:
    require(user, Role.OPTIONS)
    study = _locked(study)
    if not study.is_unfinished:
        raise Refusal("wrong_state", f"{study} has already ended.", status=409)
    study.status, study.holder, study.finished_at = Status.CANCELLED, None, timezone.now()
    study.save()
    audit.record(user, "study.cancelled", study, f"Cancelled {study}: {study.title}")
    live.changed(TOPIC)
    return study


@transaction.atomic
def delete(user: User, study: Study) -> None:
    require(user, Role.OPTIONS)
    study = _locked(study)
    if study.is_unfinished:
        raise Refusal("wrong_state", f"{study} has not ended. Cancel it first.", status=409)
    if circular := selectors.citing(study).first():
        raise Refusal("cited", f"{circular} cites {study}, so it stays on the record.", status=409)
    audit.record(user, "study.deleted", None, f"Deleted {study}: {study.title}")
    study.delete()
    live.changed(TOPIC)


def _locked(study: Study) -> Study:
    if found := Study.objects.select_for_update().filter(pk=study.pk).first():
        return found
    raise Http404


def _check_days(days: set[date]) -> None:
    if not 1 <= len(days) <= limits.MAX_DAYS:
        raise Refusal("invalid", f"A study takes from 1 to {limits.MAX_DAYS} days, not {len(days)}.", field="days")
    if missing := sorted(days.difference(recorded(days))):
        raise Refusal("no_records", f"The journal has nothing for {formats.plain(missing)}.", field="days")


def _check_room() -> None:
    with connection.cursor() as cursor:  # Until the commit, so that two cannot take the last place.
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('studies.line'))")
    if Study.objects.filter(status__in=UNFINISHED).count() >= limits.MAX_UNFINISHED:
        message = f"{limits.MAX_UNFINISHED} studies are running or waiting. Wait for one to end, or cancel one."
        raise Refusal("too_many", message, status=409)
