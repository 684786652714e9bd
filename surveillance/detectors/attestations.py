"""An RSQT must attest that it keeps information barriers with its affiliates, Rule 1014 Commentary .06."""

from collections.abc import Iterator

from django.utils import timezone

from exchange.journal.clock import to_ms
from membership import selectors as membership
from surveillance.findings import Finding, Kind, Severity
from surveillance.watching.detector import TableDetector

UNATTESTED = Kind("no_attestation", "Information barriers not attested", "Rule 1014 Commentary .06", Severity.MEDIUM)


class Attestations(TableDetector):
    def find(self) -> Iterator[Finding]:
        """One alert lasts for as long as the attestation is missing, so only its beginning and end are reported."""
        now_ms = to_ms(timezone.now())
        missing = {participant.code for participant in membership.unattested_rsqts()}
        ongoing = self.alerts.filter(kind=UNATTESTED.name, ongoing=True)
        began_ms = {code: to_ms(at) for code, at in ongoing.values_list("code", "episode_at")}
        for code in sorted(missing ^ began_ms.keys()):
            yield Finding(
                kind=UNATTESTED,
                participant=code,
                began_ms=began_ms.get(code, now_ms),
                at_ms=now_ms,
                ongoing=code in missing,
                summary=f"{code} is an RSQT with no attestation of its information barriers on record.",
                threshold="Every RSQT attests that it keeps information barriers with its affiliates",
                figures={"Attestation": "missing" if code in missing else "no longer missing"},
            )
