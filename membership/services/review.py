"""The departments' parts: verification, certification and questions."""

from datetime import date

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import access, eligibility, selectors
from membership.models import Application, Question, SignOff, Step
from membership.services import decisions, follow_ups, workflow
from membership.services.common import clean_text, from_today, membership_lock, people_of, record

Testing = SignOff.Testing


def verify(user: User, application: Application, revision: int, *, qualified: bool, note: str = "") -> SignOff:
    """Membership Services' written word on whether the applicant is qualified as an ROT (Rule 507(b)(i))."""
    require(user, Role.MEMBERSHIP)
    note = clean_text(note, "note", required=not qualified)
    with membership_lock():
        application = workflow.reread(user, application, *Application.PENDING, revision=revision)
        if qualified and not eligibility.in_good_standing(application.participant):
            message = f"The register shows that {application.participant} is not in good standing."
            raise Refusal("not_in_good_standing", message, rule="507(b)(iii)(A)", status=409)
        sign_off = SignOff(
            application=application, kind=SignOff.Kind.VERIFICATION, passed=qualified, note=note, by=user
        )
        return _sign(sign_off, "Verified as a qualified ROT" if qualified else "Found not to be qualified as an ROT")


def certify(
    user: User,
    application: Application,
    revision: int,
    *,
    technology: bool,
    testing: str,
    testing_on: date | None = None,
    note: str = "",
) -> SignOff:
    """An officer's certification of both technology and testing, or its refusal (Rule 507(b)(ii))."""
    require(user, Role.AUTOMATION)
    if user.rank < User.Rank.VICE_PRESIDENT:
        message = "Only an officer of Financial Automation, Vice President or above, can certify."
        raise Refusal("not_an_officer", message, rule="507(b)(ii)", status=403)
    tested = _testing_in_words(testing, testing_on)
    passed = technology and testing != Testing.NONE
    note = clean_text(note, "note", required=not passed)
    with membership_lock():
        application = workflow.reread(user, application, *Application.PENDING, revision=revision)
        sign_off = SignOff(application=application, kind=SignOff.Kind.CERTIFICATION, passed=passed, note=note, by=user)
        sign_off.testing, sign_off.testing_on = testing, None if testing == Testing.NONE else testing_on
        found = f"technology {'sufficient' if technology else 'not sufficient'}, testing {tested}"
        return _sign(sign_off, f"Certified: {found}" if passed else f"Not certified: {found}")


def _testing_in_words(testing: str, day: date | None) -> str:
    if testing not in Testing.values:
        raise Refusal("invalid", "Testing is completed, scheduled or none.", field="testing")
    if testing == Testing.NONE:
        return "neither completed nor scheduled"
    if day is None:
        raise Refusal("required", "Give the date of the testing.", field="testing_on", rule="507(b)(ii)(B)")
    if testing == Testing.SCHEDULED:
        return f"scheduled for {formats.day(from_today(day, 'testing_on'))}"
    if day > calendar.today():
        raise Refusal("bad_date", "Completed testing cannot have a future date.", field="testing_on")
    return f"completed on {formats.day(day)}"


def _sign(sign_off: SignOff, text: str) -> SignOff:
    """Store a sign-off. A favourable one may replace an adverse one; otherwise only an amendment voids the first."""
    application = sign_off.application
    access.require_unrecused(sign_off.by, application)
    if earlier := selectors.sign_offs(application).get(sign_off.kind):
        if earlier.passed or not sign_off.passed:
            raise Refusal("already_signed", f"{earlier.by} has already recorded the {earlier.kind}.", status=409)
        workflow.void_sign_off(application, SignOff.Kind(earlier.kind), "A later one replaces it.")
        workflow.void_motion(application, f"The {earlier.kind} changed.")
    sign_off.save()
    record(sign_off.by, application, sign_off.kind, text, sign_off.note)
    follow_ups.track_test(sign_off)
    if not sign_off.passed:
        people = people_of([application.participant])
        inbox.notify(people, f"{application}: {text}", sign_off.note, application.get_absolute_url(), email=True)
    if application.stage != Application.Stage.DEFERRED:
        decisions.advance(application)
    return sign_off


def ask(user: User, application: Application, text: str) -> Question:
    require(user, *access.REVIEWERS)
    text = clean_text(text, "text")
    with membership_lock():
        application = workflow.reread(user, application, *Application.PENDING)
        access.require_unrecused(user, application)
        votes = access.has_seat(user, application)
        record(user, application, "asked", "Asked the applicant a question", text, body=Step.COMMITTEE if votes else "")
        people = people_of([application.participant])
        inbox.notify(people, f"A question about {application}", text, application.get_absolute_url(), email=True)
        return application.questions.create(text=text, asked_by=user, for_committee=votes)
