"""Archiving on a schedule. The task is defined here because those defined in `tasks.py` go to the engine's workers."""

import logging
from datetime import datetime, time, timedelta

from django.conf import settings
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.console.periodic import periodic
from exchange.journal import archive

logger = logging.getLogger(__name__)

#: How long one run goes on taking steps. The next run carries on from there.
RUN_S = 3.0


@periodic(seconds=60)
def archive_journal() -> None:
    """Moves whole days, so that the work falls just after midnight and makes few files."""
    if settings.DEMO or not settings.JOURNAL_KEEP_DAYS:  # The demo throws its old journal away instead.
        return
    first_day_kept = timezone.localdate() - timedelta(days=settings.JOURNAL_KEEP_DAYS)
    try:
        archive.move_some_before(timezone.make_aware(datetime.combine(first_day_kept, time.min)), RUN_S)
    except (OSError, Refusal) as error:
        logger.error("The journal is not being archived: %s", error)
