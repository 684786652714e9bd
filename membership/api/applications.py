"""applications/ and solicitations/."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, SerializerClass, creates, operation
from exchange.console.errors import Refusal
from exchange.listings import roots
from membership import access, downloads, selectors, sheets
from membership.api import application_bodies as bodies
from membership.api import fields
from membership.api.application_shapes import ApplicationSerializer, DossierSerializer
from membership.api.attachments import AttachmentSerializer
from membership.filters import ApplicationFilter
from membership.models import Application, Solicitation
from membership.services import (
    alternates,
    applications,
    ballots,
    board,
    committee,
    documents,
    previews,
    proposals,
    review,
    solicitations,
)

Data = dict[str, Any]
COMMITTEE, BOARD = (Role.COMMITTEE,), (Role.BOARD,)

# The steps that need a seat on the application, each with the roles that may take it without one.
SEATED = {"find": (), "recuse": (), "vote": (), "withdraw_motion": (), "comment": BOARD, "move": (Role.MEMBERSHIP,)}


def _contents(data: Data) -> applications.Contents:
    if "classes" in data:
        data["classes"] = roots.classes_named(data["classes"])
    return applications.Contents(**data)


def _motion(data: Data) -> Data:
    revision, as_designee, asked = data.pop("revision"), data.pop("as_designee"), data.pop("classes", None)
    data["excluded"] = [root.upper() for root in data.get("excluded", ())]
    terms = proposals.Terms(roots=asked and [root.upper() for root in asked], **data)
    return {"revision": revision, "terms": terms, "as_designee": as_designee}


class Applications(Resource[Application]):
    """Rule 507 applications. A member sees its own; the reviewing departments see all that have been submitted."""

    roles = (*access.REVIEWERS, *access.APPLICANTS)
    write_roles = access.APPLICANTS
    queryset = Application.objects.none()
    filterset_class = ApplicationFilter
    search_fields = ("participant__code", "participant__name", "participant__firm__name")
    ordering_fields = ("id", "stage", "stage_since", "submitted_at")

    def get_queryset(self) -> QuerySet[Application]:
        return selectors.with_class_counts(access.applications(self.user))

    def get_object(self) -> Application:
        application = super().get_object()
        if self.action in SEATED:
            access.require_sitting(self.user, application, *SEATED[self.action])
        return application

    def get_serializer_class(self) -> SerializerClass:
        return ApplicationSerializer if self.action == "list" else DossierSerializer

    @creates(bodies.StartApplication)
    def create(self, data: Data) -> Application:
        """Start a draft."""
        participant = access.own_participants(self.user).filter(code=data.pop("participant")).first()
        if participant is None:
            raise Refusal("forbidden", "You do not sign in for that participant.", field="participant", status=403)
        solicitation = get_object_or_404(Solicitation, pk=data.pop("solicitation")) if "solicitation" in data else None
        return applications.start(self.user, participant, data.pop("capacity"), _contents(data), solicitation)

    @operation(bodies.CheckSymbols, detail=False, roles=roles, returns=bodies.CheckedSymbols)
    def check_symbols(self, data: Data) -> Data:
        """Say which of some pasted or uploaded symbols can be applied for."""
        uploaded = sheets.read_symbols(*fields.contents_of(data["file"])) if "file" in data else []
        found, unknown = roots.look_up([*roots.split(data.get("text", "")), *uploaded])
        return {
            "streaming": [each.root for each in found if each.streaming],
            "not_streaming": [each.root for each in found if not each.streaming],
            "unknown": unknown,
        }

    @operation(bodies.ReviseApplication)
    def revise(self, application: Application, data: Data) -> Application:
        """Save a draft, or amend a submitted application. Fields left out are not changed."""
        revision, reason = data.pop("revision"), data.pop("reason", "")
        return applications.revise(self.user, application, revision, _contents(data), reason)

    @operation(bodies.SubmitApplication)
    def submit(self, application: Application, data: Data) -> Application:
        """Submit a complete draft to Membership Services."""
        return applications.submit(self.user, application, **data)

    @operation(fields.OptionalReason)
    def withdraw(self, application: Application, data: Data) -> Application:
        """Withdraw an application that has not been decided."""
        return applications.withdraw(self.user, application, **data)

    @operation(bodies.AttachDocument, returns=AttachmentSerializer)
    def attach(self, application: Application, data: Data) -> documents.Attachment:
        """Attach documents, as multipart/form-data. One that is refused does not hold back the others."""
        sent = [*self.request.FILES.getlist("file"), *data.get("files", ())]
        uploads = [documents.Upload(each.name or "", each.read(), data.get("factor")) for each in sent]
        result = documents.attach_each(self.user, application, uploads)
        result.require_any()
        return result

    @operation(bodies.DetachDocument)
    def detach(self, application: Application, data: Data) -> Application:
        """Remove a document that has not been submitted."""
        documents.remove(self.user, get_object_or_404(application.documents, pk=data["document"]))
        return application

    @operation(bodies.AnswerQuestion)
    def answer(self, application: Application, data: Data) -> Application:
        """Answer a reviewer's question."""
        applications.answer(self.user, get_object_or_404(application.questions, pk=data["question"]), data["answer"])
        return application

    @operation(bodies.Remark, roles=access.REVIEWERS)
    def ask(self, application: Application, data: Data) -> Application:
        """Put a question to the applicant."""
        return review.ask(self.user, application, **data).application

    @operation(bodies.Verify, roles=(Role.MEMBERSHIP,))
    def verify(self, application: Application, data: Data) -> Application:
        """Record whether the applicant is qualified as an ROT (Rule 507(b)(i))."""
        return review.verify(self.user, application, **data).application

    @operation(bodies.Certify, roles=(Role.AUTOMATION,))
    def certify(self, application: Application, data: Data) -> Application:
        """Certify the applicant's technology and testing, as a Vice President or above (Rule 507(b)(ii))."""
        return review.certify(self.user, application, **data).application

    @operation(bodies.RecordFinding, roles=access.SITTERS)
    def find(self, application: Application, data: Data) -> Application:
        """Record your own finding on one RSQT factor."""
        return committee.record_finding(self.user, application, **data).application

    @operation(bodies.Remark, roles=access.SITTERS)
    def comment(self, application: Application, data: Data) -> Application:
        """Add a comment that only the committee and the Board see."""
        committee.comment(self.user, application, **data)
        return application

    @operation(fields.Reason, roles=access.SITTERS)
    def recuse(self, application: Application, data: Data) -> Application:
        """Stand aside from this application. A vote that you have cast no longer counts."""
        committee.recuse(self.user, application, **data)
        return application

    @operation(bodies.Move, roles=access.SITTERS)
    def move(self, application: Application, data: Data) -> Application:
        """Propose a decision and vote for it, or make it as the committee's designee."""
        return committee.move(self.user, application, **_motion(data)).application

    @operation(bodies.CastVote, roles=access.SITTERS)
    def vote(self, application: Application, data: Data) -> Application:
        """Vote on the open motion, abstain, or change your vote. The vote that carries it makes the decision."""
        ballots.vote(self.user, get_object_or_404(application.motions, pk=data.pop("motion")), **data)
        return application

    @operation(bodies.NameMotion, roles=access.SITTERS)
    def withdraw_motion(self, application: Application, data: Data) -> Application:
        """Take back your motion, or anyone's that can no longer be carried out."""
        ballots.withdraw_motion(self.user, get_object_or_404(application.motions, pk=data["motion"]))
        return application

    @operation(bodies.NameAlternate, roles=BOARD)
    def name_alternate(self, application: Application, data: Data) -> Application:
        """Seat someone on this application alone, when too few members can sit for a quorum."""
        return alternates.name(self.user, application, **data)

    @operation(bodies.NameAlternate, roles=BOARD)
    def remove_alternate(self, application: Application, data: Data) -> Application:
        """Remove an alternate who has not voted on the open motion."""
        return alternates.remove(self.user, application, **data)

    @operation(bodies.Defer, roles=BOARD)
    def defer(self, application: Application, data: Data) -> Application:
        """Defer the application until a date, on an objective basis filed with the SEC (Rule 507(b)(iii)(A))."""
        return board.defer_or_limit(self.user, application, **data).application

    @operation(bodies.Limit, roles=BOARD)
    def limit(self, application: Application, data: Data) -> Application:
        """Hold the applicant to a number of classes until a date (Rule 507(b)(iii)(A))."""
        return board.defer_or_limit(self.user, application, **data).application

    @operation(fields.Reason, roles=BOARD)
    def lift(self, application: Application, data: Data) -> Application:
        """End a deferral or a limitation early."""
        board.lift(self.user, application, **data)
        return application

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"documents/(?P<document_id>[0-9]{1,18})")
    def document(self, request: Request, pk: str, document_id: int) -> HttpResponse:
        """Download an attached document."""
        return downloads.document(self.get_object(), document_id)

    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"documents/(?P<document_id>[0-9]{1,18})/pages/(?P<page>[0-9]{1,18})")
    def document_page(self, request: Request, pk: str, document_id: int, page: int) -> HttpResponse:
        """A page of an attached PDF, or an attached image, drawn as a PNG. The first is 1."""
        return downloads.page(self.get_object(), document_id, int(page))

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"notices/(?P<notice_id>[0-9]{1,18})")
    def letter(self, request: Request, pk: str, notice_id: int) -> HttpResponse:
        """Download a notice as a PDF letter."""
        return downloads.letter(self.get_object(), notice_id)

    @extend_schema(request=bodies.Move, responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(methods=["post"], detail=True, url_path="preview-letter", write_roles=access.SITTERS)
    def preview_letter(self, request: Request, pk: str) -> HttpResponse:
        """A draft of the letter that this motion would send. Nothing is moved."""
        application = self.get_object()
        draft = previews.of_terms(self.user, application, **_motion(self.read(bodies.Move)))
        return downloads.draft_letter(application, draft)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True, url_path=r"motions/(?P<motion_id>[0-9]{1,18})/letter", roles=access.SITTERS)
    def draft_letter(self, request: Request, pk: str, motion_id: int) -> HttpResponse:
        """A draft of the letter that an open motion would send."""
        application = self.get_object()
        draft = previews.of_motion(self.user, get_object_or_404(application.motions, pk=motion_id))
        return downloads.draft_letter(application, draft)


class SolicitationSerializer(serializers.ModelSerializer[Solicitation]):
    classes = serializers.ListField(source="roots", child=serializers.CharField(), read_only=True)

    class Meta:
        model = Solicitation
        fields = ("id", "classes", "note", "closes_on", "issued_at", "notified")


class Solicit(Body):
    classes = fields.symbols()
    closes_on = serializers.DateField()
    note = fields.text(required=False)


class Solicitations(Resource[Solicitation]):
    """The committee's calls for applications (Rule 507(a))."""

    roles = (*access.REVIEWERS, *access.APPLICANTS)
    write_roles = COMMITTEE
    queryset = selectors.solicitations()
    serializer_class = SolicitationSerializer

    @creates(Solicit)
    def create(self, data: Data) -> Solicitation:
        """Invite every eligible SQT and RSQT to apply for these classes."""
        return solicitations.solicit(self.user, roots.classes_named(data.pop("classes")), **data)
