"""What the audit log leaves out for a reader who is recused: the same as the dossier and the conditions do."""

from typing import Any

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat

from exchange.accounts.models import User
from membership import access
from membership.models import Application, FollowUp, Step


def entries(reader: User) -> Q:
    """The deliberations, and the committee's own acts, since their entries name the member who completed them."""
    closed = Application.objects.filter(access.recused_from(reader))
    steps = Step.objects.filter(Q(internal=True) | ~Q(body=""), application__in=closed)
    actions = steps.values(name=Concat(Value("application."), "action"))
    return (_about(closed) & Q(action__in=actions)) | _about(FollowUp.objects.filter(application__in=closed))


def _about(subjects: QuerySet[Any]) -> Q:
    return Q(subject_type=subjects.model._meta.label_lower, subject_id__in=subjects.values(key=Cast("pk", CharField())))
