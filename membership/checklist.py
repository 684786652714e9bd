"""What an application has met and what it lacks. The dossier shows this list, and the committee is held to it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from exchange.accounts.models import User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from membership import conflicts, eligibility
from membership.models import Application, Capacity, Factor, Finding, SignOff
from membership.particulars import Particulars

State = Literal["met", "missing", "failed", "note"]


@dataclass(frozen=True)
class Check:
    code: str
    rule: str
    label: str
    state: State
    detail: str = ""

    @property
    def blocks(self) -> bool:
        return self.state in ("missing", "failed")

    def refusal(self) -> Refusal:
        return Refusal(self.code, f"Approval needs this first: {self.label}. {self.detail}", rule=self.rule, status=409)


def full(application: Application, *, deliberations: bool = True, member: User | None = None) -> list[Check]:
    """The factors are judged by the open motion's findings or, with none, by those that `member` would move on."""
    return full_from(Particulars([application], member), application, deliberations=deliberations)


def full_from(known: Particulars, application: Application, *, deliberations: bool = True) -> list[Check]:
    """For one of many applications that have been read together."""
    judged = deliberations and application.needs_factors
    on_factors = factors(application, known.findings_in_play[application.pk]) if judged else []
    return [*prerequisites(application, known), *on_factors, *_notes(application, known)]


def prerequisites(application: Application, known: Particulars | None = None) -> list[Check]:
    """The checks that every approval must pass, even one guaranteed by Rule 507(f)."""
    participant, known = application.participant, known or Particulars([application])
    verification = known.sign_offs.get((application.pk, SignOff.Kind.VERIFICATION))
    certification = known.sign_offs.get((application.pk, SignOff.Kind.CERTIFICATION))
    standing = eligibility.in_good_standing(participant, lapsed=known.permits.get(participant.pk) is False)
    checks = [
        _capacity(application, known),
        _test("not_in_good_standing", "507(b)(iii)(A)", "In good standing", standing, "The register says it is not."),
        _signed("not_verified", "507(b)(i)", "ROT qualification verified", verification, "Membership Services"),
        _signed(
            "not_certified", "507(b)(ii)", "Technology and testing certified", certification, "Financial Automation"
        ),
    ]
    if participant.kind in eligibility.FLOOR_KINDS or not application.met_trading_requirements:
        met, why = application.met_trading_requirements, "They were not met when the application was made."
        checks.append(_test("trading_requirements", "Advice B-3(a)", "Quarterly trading requirements met", met, why))
    if application.needs_factors:
        label, attested = "Information barriers attested", application.attests_barriers
        checks.append(_test("no_barriers", "1014, Commentary .06", label, attested, "The applicant has not attested."))
    return checks


def factors(application: Application, made: Iterable[Finding]) -> list[Check]:
    if not application.needs_factors:
        return []
    found = {finding.factor: finding.met for finding in made}
    rule, label = "507(b)(iii)(B)", "Seven RSQT factors demonstrated"
    if unmet := [str(factor) for factor, met in found.items() if not met]:
        return [Check("factors_not_met", rule, label, "failed", f"Not demonstrated: {', '.join(unmet)}.")]
    if unjudged := [str(factor) for factor in Factor.values if factor not in found]:
        return [Check("factors_not_met", rule, label, "missing", f"No finding yet on {', '.join(unjudged)}.")]
    return [Check("factors_not_met", rule, label, "met")]


def must_approve(application: Application) -> bool:
    """Rule 507(b)(iii)(A): a qualified, certified ROT in good standing *shall* be approved as an SQT."""
    seeks_sqt = application.for_status and application.capacity == Capacity.SQT
    return seeks_sqt and not any(check.blocks for check in prerequisites(application))


def _test(code: str, rule: str, label: str, met: bool, otherwise: str) -> Check:
    return Check(code, rule, label, "met" if met else "failed", "" if met else otherwise)


def _capacity(application: Application, known: Particulars) -> Check:
    participant, remote = application.participant, application.capacity == Capacity.RSQT
    label = "A member, or an organization with a permit holder" if remote else "An individual member"
    rule = "1014(b)(ii)(B)" if remote else "1014(b)(ii)(A)"
    try:
        eligibility.check_capacity(participant, application.capacity, has_permit=participant.pk in known.permits)
    except Refusal as refusal:
        return Check(refusal.code, rule, label, "failed", refusal.message)
    if not application.for_status and not known.approval(application):
        return Check("no_status", rule, label, "failed", "Its approval has ended since it applied for more classes.")
    return Check("capacity", rule, label, "met")


def _signed(code: str, rule: str, label: str, sign_off: SignOff | None, department: str) -> Check:
    if sign_off is None:
        return Check(code, rule, label, "missing", f"Waiting for {department}.")
    detail = f"{'Signed' if sign_off.passed else 'Declined'} by {sign_off.by}."
    if sign_off.testing_on:
        detail += f" Testing {sign_off.testing}: {formats.day(sign_off.testing_on)}."
    return Check(code, rule, label, "met" if sign_off.passed else "failed", f"{detail} {sign_off.note}".strip())


def _notes(application: Application, known: Particulars) -> list[Check]:
    """Facts that may narrow an approval but do not block it, such as a conflict in some classes, or a cap."""
    if not application.is_open:
        return []
    capacity, found = application.capacity, known.barred[application.pk]
    detail = f"Cannot be approved in {sets.brief(found)}." if found else ""
    label = "Affiliate conflict" if found else "No affiliate conflict"
    notes = [Check("affiliate_conflict", conflicts.RULE, label, "note" if found else "met", detail)]
    if cap := known.cap(application):
        detail = f"{cap.source} holds it to {cap.classes:,}; it has {known.classes_held(application, capacity):,}."
        notes.append(Check("class_cap", cap.rule or "507(b)(iii)(B)", "Cap on classes", "note", detail))
    if capacity == Capacity.RSQT and (count := known.classes_held(application, Capacity.SQT, Capacity.ROT)):
        detail = f"Its assignments on the floor ({count:,}) end when it becomes an RSQT."
        notes.append(Check("floor_presence", "1014(b)(ii)(B)", "Must leave the floor", "note", detail))
    return notes
