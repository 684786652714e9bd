"""Running studies in the office worker, one at a time. The row is the queue, so nothing is lost with Redis."""

import logging
import time
from uuid import uuid4

from celery.worker import state as worker
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts import inbox
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.studies import limits, past_days, storing, wording
from exchange.studies.comparison.results import Result
from exchange.studies.models import TOPIC, UNFINISHED, Status, Study

logger = logging.getLogger(__name__)

#: It rests after working for so long, so that the worker's other threads never wait long for the interpreter.
STINT_S = 0.05
REPORT_S = 1.0


class _Stopped(Exception):
    """The study was cancelled, or has gone back in line."""


class _Progress:
    """Paces a run, shows that it is alive and how far it has got, and stops it when it is no longer wanted."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.rested_at = time.thread_time()
        self.report_at = time.monotonic()
        self.give_up_at = time.monotonic() + 60 * limits.MAX_MINUTES

    def __call__(self, done: int, total: int) -> None:
        if (worked_s := time.thread_time() - self.rested_at) >= STINT_S:
            time.sleep(min(REPORT_S, worked_s * (1 / limits.PROCESSOR_SHARE - 1)))
            self.rested_at = time.thread_time()
        if time.monotonic() >= self.report_at:
            self._report(min(99, 100 * done // max(total, 1)))
            self.report_at = time.monotonic() + REPORT_S

    def _report(self, percent: int) -> None:
        if _worker_is_stopping():
            _held(self.study).update(status=Status.QUEUED, holder=None, percent=0)
        still_ours = _held(self.study).update(percent=percent, seen_at=timezone.now())
        live.changed(TOPIC)
        if not still_ours:
            raise _Stopped
        if time.monotonic() >= self.give_up_at:
            message = f"It was stopped at {percent}% after {limits.MAX_MINUTES} minutes. Try fewer days or classes."
            raise Refusal("too_large", message)


def run_next() -> bool:
    """Runs the study whose turn it is. Returns whether another may be waiting."""
    if _worker_is_stopping() or not (study := _claim()):
        return False
    try:
        _finish(study, past_days.compare(study.days, study.roots, study.params, _Progress(study)))
    except _Stopped:
        pass
    except Refusal as refusal:
        _fail(study, str(refusal))
    except (OperationalError, InterfaceError):
        raise  # With the database away nothing can be noted. Its silence will start it again.
    except Exception:
        logger.exception("%s failed.", study)
        _fail(study, "It met a fault of ours. The operator will find it in the office worker's log.")
    return True


def _worker_is_stopping() -> bool:
    return worker.should_stop is not None


@transaction.atomic
def _claim() -> Study | None:
    """The first in line, unless one is running. One whose worker has died goes first."""
    line = list(Study.objects.filter(status__in=UNFINISHED).order_by("pk").select_for_update(no_key=True))
    if any(study.status == Status.RUNNING and not study.is_silent for study in line):
        return None
    for study in line:
        study.lost_runs += study.is_silent
        if study.lost_runs >= limits.MAX_STARTS:
            _fail(study, f"Its worker died {limits.MAX_STARTS} times while running it. Try fewer days or classes.")
            continue
        study.status, study.holder, study.percent = Status.RUNNING, uuid4(), 0
        study.started_at = study.seen_at = timezone.now()
        study.save()
        live.changed(TOPIC)
        return study
    return None


def _held(study: Study) -> QuerySet[Study]:
    """The study's row, for as long as this run may write to it."""
    return Study.objects.filter(pk=study.pk, status=Status.RUNNING, holder=study.holder)


@transaction.atomic
def _finish(study: Study, result: Result) -> None:
    if _held(study).update(status=Status.FINISHED, percent=100, finished_at=timezone.now()):
        storing.store(study, result)
        _tell(study, "has finished", wording.headline(study))


@transaction.atomic
def _fail(study: Study, why: str) -> None:
    if _held(study).update(status=Status.FAILED, failure=why, finished_at=timezone.now()):
        _tell(study, "has failed", why)


def _tell(study: Study, what: str, body: str) -> None:
    inbox.notify([study.author], f"{study} {what}: {study.title}", body, study.get_absolute_url())
    live.changed(TOPIC)
