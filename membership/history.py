"""Which revisions a person may see, and which of them are new to that person."""

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.console.limits import MAX_NAME_SHOWN
from membership import access
from membership.models import Application, Look, Revision

CONTENTS = ("qualification", "technology", "factors", "classes", "documents", "reason")


class History:
    """One application's revisions as one person sees them, oldest first. Their contents are read only when asked."""

    def __init__(self, user: User, application: Application) -> None:
        self.application = application
        self.visible = visible(user, application)
        self.revisions = list(self.visible.defer(*CONTENTS))
        self.is_reviewer = user.has_role(*access.REVIEWERS) and application.submitted_at is not None
        self.look = application.looks.filter(user=user).first() if self.is_reviewer else None

    @property
    def latest(self) -> Revision:
        if not self.revisions:
            raise Refusal("not_found", "This application has no revisions.", status=404)
        return self.revisions[-1]

    @property
    def seen(self) -> Revision | None:
        return self.with_id(self.look.seen_id) if self.look else None

    @property
    def unseen_from(self) -> Revision:
        """What is new to this reviewer comes after this. For one who has never looked, it is what was submitted."""
        return self.seen or next((each for each in self.revisions if not each.draft), self.latest)

    def with_id(self, pk: int) -> Revision | None:
        return next((each for each in self.revisions if each.pk == pk), None)

    def labelled(self, label: str, field: str) -> Revision:
        for revision in self.revisions:
            if revision.label == label:
                return revision
        message = f"There is no revision {label[:MAX_NAME_SHOWN]} that you may see."
        raise Refusal("not_found", message, field=field, status=404)

    def before(self, revision: Revision) -> Revision:
        return self.revisions[max(0, self.revisions.index(revision) - 1)]

    def pair(self, old: str, new: str) -> tuple[Revision, Revision]:
        """The two named, the earlier first. Unnamed: all that is new to a reviewer, or else the last change."""
        later = self.labelled(new, "to") if new else self.latest
        if old:
            earlier = self.labelled(old, "from")
        elif not new and self.is_reviewer and self.unseen_from != later:
            earlier = self.unseen_from
        else:
            earlier = self.before(later)
        return (earlier, later) if earlier.pk <= later.pk else (later, earlier)


def visible(user: User, application: Application) -> QuerySet[Revision]:
    revisions = application.revisions.select_related("by")
    return revisions if access.acts_for(user, application.participant) else revisions.filter(draft=False)


def changed_for(user: User) -> dict[int, bool]:
    """The pending applications with a revision that is new to this reviewer, and whether they have looked before."""
    if not user.has_role(*access.REVIEWERS):
        return {}
    submitted = Revision.objects.filter(application=OuterRef("pk"), draft=False)
    pending = Application.objects.filter(stage__in=Application.PENDING).annotate(
        seen=Subquery(Look.objects.filter(application=OuterRef("pk"), user=user).values("seen")),
        known=Coalesce("seen", Subquery(submitted.values("pk")[:1]), output_field=Revision._meta.pk),
    )
    changed = pending.filter(Exists(submitted.filter(pk__gt=OuterRef("known"))))
    return {pk: seen is not None for pk, seen in changed.values_list("pk", "seen")}
