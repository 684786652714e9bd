"""Everything about one application that one person may see. The page and the API both show this."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, QuerySet
from django.http import HttpRequest

from exchange.accounts import affiliations
from exchange.accounts.models import Firm, Participant, Role, User
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership import access, checklist, conflicts, eligibility, findings, selectors, voting
from membership.letters import Letter
from membership.models import (
    Application,
    Approval,
    BoardAction,
    Capacity,
    Document,
    Factor,
    Finding,
    Motion,
    Notice,
    Question,
    RequestedClass,
    SignOff,
    Step,
)
from membership.services import applications, ballots, decisions

Render = Callable[[HttpRequest, Participant], str]
_panels: dict[str, Render] = {}


def register_panel(title: str, render: Render) -> None:
    """Add a panel to the committee's view. `render` returns safe HTML, or "" to show nothing."""
    _panels[title] = render


def panels(request: HttpRequest, participant: Participant) -> list[tuple[str, str]]:
    rendered = ((title, render(request, participant)) for title, render in _panels.items())
    return [(title, html) for title, html in rendered if html]


@dataclass(frozen=True)
class ClassLine:
    option_class: OptionClass
    outcome: str
    conflict: conflicts.Conflict | None
    guaranteed: bool
    streamers: int | None
    rivals: int | None


@dataclass(frozen=True)
class FactorLine:
    number: int
    label: str
    answer: str
    documents: list[Document]
    finding: Finding | None  # The one that the viewer would move on.
    findings: list[Finding]
    in_motion: Finding | None
    side_by_side: list[tuple[User, Finding | None]]


class Dossier:
    def __init__(self, user: User, application: Application) -> None:
        self.user, self.application, self.participant = user, application, application.participant
        self.is_own = user.has_role(*access.APPLICANTS) and access.acts_for(user, self.participant)
        self.tie = affiliations.tie_to(user, self.participant.firm)
        self.deliberates = access.sees_deliberations(user, application)
        self.pending = application.stage in Application.PENDING
        self.stood_aside = access.stood_aside(user, application)
        self.reviews = self.pending and not (self.tie or self.stood_aside) and user.has_role(*access.REVIEWERS)

    @cached_property
    def checks(self) -> list[checklist.Check]:
        return checklist.full(self.application, deliberations=self.deliberates, member=self.user)

    @cached_property
    def missing(self) -> list[Refusal]:
        is_draft = self.application.stage == Application.Stage.DRAFT
        return applications.missing_parts(self.application) if is_draft else []

    @cached_property
    def classes(self) -> list[ClassLine]:
        return self.lines(self.application.requested.all())

    def lines(self, among: QuerySet[RequestedClass]) -> list[ClassLine]:
        """The classes applied for, conflicts first. Only the committee sees who else holds or wants one."""
        application = self.application
        classes = OptionClass.objects.filter(pk__in=among.values("option_class"))
        fields = ("outcome", "application", "option_class__root", "option_class__name", "option_class__crowd_area")
        rows = among.select_related("option_class").only(*fields).order_by("option_class__root")
        outcomes = {each.option_class: each.outcome for each in rows}
        pending = among.filter(outcome="pending") if application.is_open else among.none()
        undecided = OptionClass.objects.filter(pk__in=pending.values("option_class"))
        barred = {each.root: each for each in conflicts.find(self.participant, application.capacity, undecided)}
        waiting = [each for each, outcome in outcomes.items() if application.is_open and outcome == "pending"]
        guaranteed = {each.root for each in decisions.guaranteed(application, waiting)}
        streamers, rivals = self._competition(classes) if self.deliberates else (None, None)
        lines = [
            ClassLine(
                each,
                outcome,
                barred.get(each.root),
                each.root in guaranteed,
                None if streamers is None else streamers[each.pk],
                None if rivals is None else rivals[each.pk],
            )
            for each, outcome in outcomes.items()
        ]
        return sorted(lines, key=lambda line: line.conflict is None)

    @cached_property
    def barred(self) -> list[tuple[str, list[str]]]:
        application = self.application
        if not application.is_open:
            return []
        found = conflicts.find(self.participant, application.capacity, selectors.still_asked_for(application))
        return conflicts.by_holder({each.root: each for each in found}.values())

    @property
    def outcomes(self) -> list[tuple[str, list[str]]]:
        """The roots by what has become of them, or will. Those with a conflict are in `barred`."""
        rest = "No conflict" if self.application.is_open else "Not decided"
        grouped: dict[str, list[str]] = {"Not approved": [], "Guaranteed": [], "Approved": [], rest: []}
        for line in self.classes:
            decided = {"denied": "Not approved", "approved": "Approved"}.get(line.outcome)
            if not line.conflict:
                grouped[decided or ("Guaranteed" if line.guaranteed else rest)].append(line.option_class.root)
        return [(label, roots) for label, roots in grouped.items() if roots]

    def _competition(self, classes: QuerySet[OptionClass]) -> tuple[Counter[int], Counter[int]]:
        streaming = selectors.live_assignments().filter(role__in=eligibility.STREAMING)
        asking = RequestedClass.objects.filter(application__stage__in=Application.PENDING, outcome="pending")
        streamers, rivals = (
            Counter(
                dict(rows.filter(option_class__in=classes).order_by().values_list("option_class").annotate(Count("pk")))
            )
            for rows in (streaming, asking.exclude(application=self.application))
        )
        return streamers, rivals

    @cached_property
    def factors(self) -> list[FactorLine]:
        application = self.application
        if application.capacity != Capacity.RSQT or not (application.for_status or any(application.factors.values())):
            return []
        made = findings.standing(application) if self.deliberates else []
        own = {each.factor: each for each in findings.as_mover(self.user, made)}
        moved = {each.factor: each for each in self._findings_moved()}
        by_seat = {(each.factor, each.by): each for each in made}
        people = dict.fromkeys([*(each.member for each in self.members if not each.recused), *(x.by for x in made)])
        return [
            FactorLine(
                factor.value,
                factor.label,
                application.factors.get(str(factor.value), ""),
                [document for document in self.documents if document.factor == factor],
                own.get(factor),
                [each for each in made if each.factor == factor],
                moved.get(factor),
                [(person, by_seat.get((factor, person))) for person in people],
            )
            for factor in Factor
        ]

    def _findings_moved(self) -> list[Finding]:
        """Those of the open motion, or of the one that decided the application."""
        motion = self.motion
        if self.deliberates and not self.pending:
            motion = self.application.motions.filter(state=Motion.State.CARRIED).last()
        return list(motion.findings.select_related("by")) if motion else []

    @cached_property
    def documents(self) -> list[Document]:
        return list(self.application.documents.defer("content"))

    @cached_property
    def sign_offs(self) -> dict[str, SignOff]:
        return selectors.sign_offs(self.application)

    @cached_property
    def questions(self) -> list[Question]:
        return list(self.application.questions.select_related("asked_by"))

    @cached_property
    def notices(self) -> list[Notice]:
        return list(self.application.notices.all())

    @property
    def latest_letter(self) -> Letter:
        return Letter.of(self.notices[-1])

    @cached_property
    def timeline(self) -> list[Step]:
        return list(access.steps(self.user, self.application))

    @cached_property
    def board_action(self) -> BoardAction | None:
        return self.application.board_actions.filter(in_force=True).first()

    @cached_property
    def approval(self) -> Approval | None:
        return eligibility.approval_of(self.participant, self.application.capacity)

    @cached_property
    def affiliates(self) -> list[Firm]:
        return sorted(affiliations.affiliates(self.participant.firm), key=str)

    @cached_property
    def motion(self) -> Motion | None:
        """The motion that is being voted on."""
        motions = self.application.motions.filter(state=Motion.State.OPEN).select_related("moved_by")
        return motions.first() if self.deliberates else None

    @cached_property
    def members(self) -> list[voting.Member]:
        return voting.members(self.application, self.motion) if self.deliberates and self.pending else []

    @property
    def unjudged(self) -> bool:
        return self.application.needs_factors and any(
            line.finding is None or line.finding.by != self.user for line in self.factors
        )

    @property
    def unanswered(self) -> bool:
        return self.pending and any(question.answered_at is None for question in self.questions)

    @property
    def comments(self) -> list[Step]:
        return [step for step in self.timeline if step.action == "comment"]

    @cached_property
    def tally(self) -> voting.Tally:
        return voting.tally(self.members)

    @property
    def has_quorum(self) -> bool | None:
        return not self.tally.inquorate if self.deliberates and self.pending else None

    @cached_property
    def obstacle(self) -> Refusal | None:
        return ballots.obstacle(self.motion) if self.motion else None

    @cached_property
    def voter(self) -> voting.Member | None:
        """The viewer as a member of the committee, or None if not one or recused."""
        return next((each for each in self.members if each.member == self.user and not each.recused), None)

    @property
    def blocker(self) -> checklist.Check | None:
        return next((check for check in self.checks if check.blocks), None)

    @property
    def must_approve(self) -> bool:
        return checklist.must_approve(self.application)

    @property
    def is_designee(self) -> bool:
        return self.reviews and voting.is_designee(self.user, self.application)

    @property
    def may_verify(self) -> bool:
        return self._may_sign(Role.MEMBERSHIP, SignOff.Kind.VERIFICATION)

    @property
    def may_certify(self) -> bool:
        return self._may_sign(Role.AUTOMATION, SignOff.Kind.CERTIFICATION)

    def _may_sign(self, role: str, kind: str) -> bool:
        signed = self.sign_offs.get(kind)
        return self.reviews and self.user.has_role(role) and not (signed and signed.passed)
