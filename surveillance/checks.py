"""The catalogue of what surveillance looks for."""

from enum import IntEnum
from typing import NamedTuple


class Severity(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3


class Check(NamedTuple):
    title: str
    rule: str
    severity: Severity
    conduct: bool = False  # A suspicion, not a measured duty: it stays off the firm's own scorecard.


HOUSE = "House rule"

CHECKS = {
    "quoting_gap": Check("Gap in continuous quoting", "Rule 1014(b)(ii)(D)", Severity.MEDIUM),
    "quoting_day": Check("Quoting duty failed for the day", "Rule 1014(b)(ii)(D)", Severity.HIGH),
    "opening_quotes": Check("Late opening quotes", "Rule 1017", Severity.HIGH),
    "opening_unapproved": Check("Manual opening not approved", "Rule 1017(g)(i)", Severity.HIGH),
    "market_unanswered": Check("Request for a market unanswered", "Rule 1017 Commentary .03(e)", Severity.MEDIUM),
    "manual_queue": Check("Order left in the manual queue", "Rule 1080(c)(iv)", Severity.MEDIUM),
    "underlying_unopened": Check("Underlying not opened", "Rule 1047 Commentary .02", Severity.MEDIUM),
    "quote_width": Check("Quotes too wide", "Rule 1014(c)(i)", Severity.LOW),
    "affiliate_active": Check("Affiliate of an RSQT active in its class", "Rule 1014(b)(ii)(B)", Severity.HIGH),
    "no_attestation": Check("Information barriers not attested", "Rule 1014 Commentary .06", Severity.MEDIUM),
    "in_person": Check("Too little trading in person", "Advice B-3(a)", Severity.MEDIUM),
    "in_assigned": Check("Too little trading in assigned classes", "Advice B-3(a)", Severity.MEDIUM),
    "specialist_margin": Check("Specialist margin not earned", "Rule 1014 Commentary .01", Severity.LOW),
    "owes_quotes": Check("ROT owes electronic quotes", "Rule 1014(b)(ii)(E)", Severity.LOW),
    "self_trade": Check("Trading with oneself or an affiliate", HOUSE, Severity.HIGH, conduct=True),
    "split_orders": Check("Orders split into small lots", HOUSE, Severity.MEDIUM, conduct=True),
    "locking": Check("Repeated locking or crossing", "Rule 1082 Commentary .02-.03", Severity.MEDIUM, conduct=True),
    "size_pulled": Check("Size pulled after a fill on the other side", HOUSE, Severity.HIGH, conduct=True),
}
