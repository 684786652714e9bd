"""The applicant's side: draft, save, submit, amend, answer, withdraw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership import access, eligibility, selectors
from membership.models import (
    Application,
    Assignment,
    BoardAction,
    Capacity,
    Factor,
    Question,
    RequestedClass,
    SignOff,
    Solicitation,
)
from membership.services import assignments, decisions, revisions, standing, workflow
from membership.services.common import clean_text, membership_lock, record

Stage = Application.Stage
MAX_OPEN_PER_PARTICIPANT = 20


@dataclass(frozen=True)
class Contents:
    """What the applicant writes. A part left as None is not changed."""

    classes: Sequence[OptionClass] | None = None
    qualification: str | None = None
    technology: str | None = None
    factors: Mapping[str, str] | None = None
    accepts_400: bool | None = None
    attests_barriers: bool | None = None


@dataclass(frozen=True)
class _Changes:
    parts: list[str]
    factors: list[int]
    added: list[str]
    removed: list[str]

    def __str__(self) -> str:
        said = [_PART_NAMES[part] for part in self.parts] + [f"factor {factor}" for factor in self.factors]
        said += [f"added {sets.brief(self.added)}"] if self.added else []
        said += [f"removed {sets.brief(self.removed)}"] if self.removed else []
        return "; ".join(said)


_PART_NAMES = {
    "qualification": "ROT qualification",
    "technology": "quoting system",
    "accepts_400": "willingness to take 400 securities",
    "attests_barriers": "information barriers",
}


def start(
    user: User,
    participant: Participant,
    capacity: str,
    contents: Contents | None = None,
    solicitation: Solicitation | None = None,
) -> Application:
    """Open a draft. An applicant that already has the status asks only for classes, and proves no factor again."""
    require(user, *access.APPLICANTS)
    access.require_acts_for(user, participant)
    if capacity not in eligibility.STREAMING:
        raise Refusal("invalid", "Apply as an SQT or as an RSQT.", field="capacity")
    with membership_lock():
        eligibility.check_capacity(participant, capacity)
        if participant.applications.filter(stage__in=Application.OPEN).count() >= MAX_OPEN_PER_PARTICIPANT:
            raise Refusal("too_many", f"{participant} already has {MAX_OPEN_PER_PARTICIPANT} open applications.")
        if solicitation and solicitation.closes_on < calendar.today():
            raise Refusal("closed", f"{solicitation} closed on {formats.day(solicitation.closes_on)}.", status=409)
        last = participant.applications.filter(capacity=capacity, stage=Stage.APPROVED).first()
        application = Application.objects.create(
            participant=participant,
            capacity=capacity,
            for_status=_needs_status(participant, capacity),
            solicitation=solicitation,
            qualification=last.qualification if last else "",
            technology=last.technology if last else "",
        )
        if solicitation:
            held = _held(application).values("option_class")
            _write(
                application, Contents(classes=list(solicitation.classes.filter(streaming=True).exclude(pk__in=held)))
            )
        _write(application, contents or Contents())
        revisions.keep(user, application)
        record(user, application, "drafted", f"Drafted in answer to {solicitation}" if solicitation else "Drafted")
    return application


def revise(user: User, application: Application, revision: int, contents: Contents, reason: str = "") -> Application:
    """Save a draft, or amend a submitted application and void whatever rested on the parts that changed."""
    reason = clean_text(reason, "reason", required=False)
    with membership_lock():
        application = _own(user, application, *Application.OPEN, revision=revision)
        changes = _write(application, contents)
        if not str(changes):
            return application
        application.revision += 1
        application.save(update_fields=["revision"])
        revisions.keep(user, application, reason)
        if application.stage != Stage.DRAFT:
            _check_complete(application)
            record(user, application, "amended", f"Amended: {changes}", reason)
            _void_affected(application, changes)
            if application.stage != Stage.DEFERRED:
                decisions.advance(application)
    return application


def _write(application: Application, contents: Contents) -> _Changes:
    parts = []
    for part in _PART_NAMES:
        value = getattr(contents, part)
        value = clean_text(value, part, required=False) if isinstance(value, str) else value
        if value is not None and value != getattr(application, part):
            setattr(application, part, value)
            parts.append(part)
    factors = []
    for number, answer in (contents.factors or {}).items():
        if number not in map(str, Factor.values):
            raise Refusal("invalid", "The factors are numbered 1 to 7.", field="factors")
        text = clean_text(answer, f"factor_{number}", required=False)
        if text != application.factors.get(number, ""):
            application.factors[number] = text
            factors.append(int(number))
    application.save()
    added, removed = ([], []) if contents.classes is None else _write_classes(application, contents.classes)
    return _Changes(parts, factors, added, removed)


def _write_classes(application: Application, classes: Sequence[OptionClass]) -> tuple[list[str], list[str]]:
    """Classes already granted under Rule 507(f) stay as they are."""
    pending, wanted = set(selectors.pending_classes(application)), set(classes)
    known = set(application.requested.values_list("option_class", flat=True))
    added, removed = [each for each in wanted if each.pk not in known], pending - wanted
    assignments.check_streaming(added)
    application.requested.filter(option_class__in=removed).delete()
    RequestedClass.objects.bulk_create(RequestedClass(application=application, option_class=each) for each in added)
    return [each.root for each in added], [each.root for each in removed]


def _void_affected(application: Application, changes: _Changes) -> None:
    if "qualification" in changes.parts:
        workflow.void_sign_off(application, SignOff.Kind.VERIFICATION, "The ROT qualification was amended.")
    if "technology" in changes.parts or changes.added:
        # What is certified is the ability to quote these classes continuously; fewer of them asks no more of it.
        workflow.void_sign_off(application, SignOff.Kind.CERTIFICATION, "The quoting system or its load was amended.")
    factors = [*changes.factors, *([Factor.BREADTH] if "accepts_400" in changes.parts else [])]
    if application.findings.filter(factor__in=factors, void=False).update(void=True):
        record(None, application, "findings_voided", "The findings on the amended factors are void", internal=True)
    workflow.void_motion(application, "The application was amended.")


def submit(user: User, application: Application, revision: int | None = None) -> Application:
    with membership_lock():
        application = _own(user, application, Stage.DRAFT, revision=revision)
        participant = application.participant
        eligibility.check_capacity(participant, application.capacity)
        application.for_status = _needs_status(participant, application.capacity)
        _check_complete(application)
        application.met_trading_requirements = eligibility.meets_trading_requirements(participant)
        application.submitted_at, application.submitted_by = timezone.now(), user
        application.save()
        revisions.open_to_reviewers(application)
        if application.attests_barriers:
            standing.attest_barriers(user, participant)
        classes = sets.counted(application.requested.count())
        seeks = f"{application.seeks} and {classes}" if application.for_status else classes
        record(user, application, "submitted", f"Submitted, for {seeks}")
        decisions.advance(application)
    return application


def missing_parts(application: Application) -> list[Refusal]:
    """Everything that keeps a draft from being submitted."""
    classes = selectors.pending_classes(application)
    gaps = [
        (not classes and not application.for_status, "classes", "Name at least one class.", "507(b)(i)"),
        (not application.qualification, "qualification", "Describe your qualification as an ROT.", "507(b)(i)"),
        (not application.technology, "technology", "Describe your quoting system and its testing.", "507(b)(ii)"),
    ]
    if application.needs_factors:
        gaps += _missing_for_rsqt(application, classes)
    missing = [Refusal("incomplete", text, field=field, rule=rule) for gap, field, text, rule in gaps if gap]
    return missing + _overlaps(application, classes)


def _missing_for_rsqt(application: Application, classes: list[OptionClass]) -> list[tuple[bool, str, str, str]]:
    barriers = (not application.attests_barriers, "attests_barriers", "Attest your information barriers.")
    gaps = [(*barriers, "1014, Commentary .06")]
    if classes and len(decisions.guaranteed(application, classes)) == len(classes):
        return gaps
    for factor in Factor:
        unanswered = factor != Factor.BREADTH and not application.factors.get(str(factor.value))
        gaps.append((unanswered, f"factor_{factor}", f"Answer factor {factor}.", f"507(b)(iii)(B)({factor})"))
    breadth = "State your willingness to take options on 400 or more securities."
    return [*gaps, (not application.accepts_400, "accepts_400", breadth, "507(b)(iii)(B)(6)")]


def _overlaps(application: Application, classes: list[OptionClass]) -> list[Refusal]:
    others = application.participant.applications.filter(stage__in=Application.PENDING).exclude(pk=application.pk)
    found = []
    deferrals = BoardAction.objects.filter(application__participant=application.participant, class_limit=None)
    evaded = deferrals.filter(in_force=True, application__stage=Stage.WITHDRAWN).first()
    if evaded and application.stage == Stage.DRAFT:
        message = f"The Board's deferral of {evaded.application} holds until {formats.day(evaded.ends_on)}."
        found.append(Refusal("deferred", message, rule="507(b)(iii)(A)", status=409))
    if application.for_status and (other := others.filter(for_status=True).first()):
        found.append(Refusal("duplicate", f"{other} already seeks {other.seeks}. Amend that one.", status=409))
    asked = RequestedClass.objects.filter(application__in=others, outcome=RequestedClass.Outcome.PENDING)
    for rows, text in ((_held(application), "Already assigned"), (asked, "Already applied for")):
        if roots := list(rows.filter(option_class__in=classes).values_list("option_class__root", flat=True)):
            found.append(Refusal("duplicate", f"{text}: {sets.brief(roots)}.", field="classes", status=409))
    return found


def _check_complete(application: Application) -> None:
    if missing := missing_parts(application):
        raise missing[0]


def answer(user: User, question: Question, text: str) -> Question:
    text = clean_text(text, "answer")
    with membership_lock():
        application = _own(user, question.application, *Application.PENDING)
        question.refresh_from_db()
        if question.answered_at:
            raise Refusal("wrong_state", "This question has already been answered.", status=409)
        question.answer, question.answered_at = text, timezone.now()
        question.save()
        asker = "the committee" if question.for_committee else question.asked_by
        record(user, application, "answered", f"Answered {asker}'s question", text)
        if not access.is_recused(question.asked_by, application):
            inbox.notify([question.asked_by], f"{application}: answered", text, application.get_absolute_url())
    return question


def withdraw(user: User, application: Application, reason: str = "") -> Application:
    reason = clean_text(reason, "reason", required=False)
    with membership_lock():
        application = _own(user, application, *Application.OPEN)
        record(user, application, "withdrawn", "Withdrawn", reason)
        workflow.close(application, Stage.WITHDRAWN, "The application was withdrawn.")
    return application


def _own(user: User, application: Application, *stages: str, revision: int | None = None) -> Application:
    require(user, *access.APPLICANTS)
    access.require_acts_for(user, application.participant)
    return workflow.reread(user, application, *stages, revision=revision)


def _needs_status(participant: Participant, capacity: str) -> bool:
    """Whether it must apply for the status too. An RSQT approved only by guarantee has the factors still to prove."""
    approval = eligibility.approval_of(participant, capacity)
    return approval is None or (capacity == Capacity.RSQT and approval.by_guarantee)


def _held(application: Application) -> QuerySet[Assignment]:
    return eligibility.held(application.participant, application.capacity)
