"""Keeping an application's revisions, and noting who has looked at which."""

from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from membership import access
from membership.models import Application, Look, Revision

MAX_REVISIONS = 500


def keep(user: User, application: Application, reason: str = "") -> Revision:
    """Copy the application as it now is. Call it under the membership lock, after each change by the applicant."""
    if application.revisions.count() >= MAX_REVISIONS:
        message = f"An application can be changed at most {MAX_REVISIONS} times. Withdraw it and start another."
        raise Refusal("too_many", message, status=409)
    return application.revisions.create(
        number=application.revision,
        addendum=application.revisions.filter(number=application.revision).count(),
        draft=application.submitted_at is None,
        qualification=application.qualification,
        technology=application.technology,
        factors=application.factors,
        accepts_400=application.accepts_400,
        attests_barriers=application.attests_barriers,
        classes=sorted(application.requested.values_list("option_class__root", flat=True)),
        documents=list(application.documents.values("id", "name", "factor")),
        reason=reason,
        by=user,
    )


def open_to_reviewers(application: Application) -> None:
    """The revision that is submitted is the first that anyone but the applicant sees."""
    Revision.objects.filter(pk__in=application.revisions.order_by("-pk").values("pk")[:1]).update(draft=False)


def mark_seen(user: User, revision: Revision, marked_from: Revision | None = None) -> None:
    """Note that this reviewer has looked at this revision. A page that was left open never takes that back."""
    require(user, *access.REVIEWERS)
    values = {"seen": revision, "marked_from": marked_from or revision}
    look, created = Look.objects.get_or_create(application_id=revision.application_id, user=user, defaults=values)
    if not created:
        Look.objects.filter(pk=look.pk, seen__lte=revision.pk).update(**values)
