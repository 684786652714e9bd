"""Running the detectors that read the floor's and membership's tables."""

from typing import Any

from django.db import connection, transaction

from surveillance.findings import Finding
from surveillance.models import Alert
from surveillance.services import raising, thresholds
from surveillance.watching.catalogue import catalogue


@transaction.atomic
def inspect() -> None:
    with connection.cursor() as cursor:  # One inspection at a time.
        cursor.execute("SELECT pg_try_advisory_xact_lock(hashtext('surveillance.records'))")
        if not cursor.fetchone()[0]:
            return
    findings: list[Finding] = []
    for detector_class in catalogue().table_detectors:
        detector: Any = detector_class(Alert.objects.all())
        if struct := catalogue().thresholds_of.get(detector_class):
            detector.thresholds = thresholds.in_force(struct)
        findings += detector.find()
    raising.raise_alerts(findings)
