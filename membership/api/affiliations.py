"""affiliations/."""

from typing import Any

from django.db import transaction
from rest_framework import serializers as s

from exchange.accounts.access import STAFF
from exchange.accounts.models import Affiliation
from exchange.accounts.rest import Resource, creates, operation
from membership.api import fields
from membership.api.assignment_sets import Data, SkippedAssignment, skipped
from membership.api.assignments import AssignmentSerializer
from membership.services import register, ties
from membership.services.assignments import REGISTRARS


class AffiliationSerializer(s.ModelSerializer[Affiliation]):
    firm = fields.firm_code()
    other = fields.firm_code()

    class Meta:
        model = Affiliation
        fields: tuple[str, ...] = ("id", "firm", "other", "nature", "recorded_at")
        validators: list[Any] = []  # The service refuses a repeat, whichever way round it is given.


class EndAffiliation(fields.Reason):
    reinstate = s.BooleanField(default=False, help_text="It was a mistake: reinstate what it suspended.")
    preview = s.BooleanField(default=False, help_text="Give the same answer, and change nothing.")


class EndedAffiliationSerializer(AffiliationSerializer):
    reinstated = AssignmentSerializer(many=True)
    reinstatable = AssignmentSerializer(many=True, help_text="Left suspended, though nothing stands in the way.")
    skipped = SkippedAssignment(many=True, help_text="Those that it suspended and that cannot be reinstated.")

    class Meta(AffiliationSerializer.Meta):
        fields = (*AffiliationSerializer.Meta.fields, "reinstated", "reinstatable", "skipped")


class Affiliations(Resource[Affiliation]):
    """Direct ties between firms. Firms joined by a chain of them are affiliates too."""

    roles, write_roles = STAFF, REGISTRARS
    queryset = Affiliation.objects.select_related("firm", "other").order_by("pk")
    serializer_class = AffiliationSerializer
    search_fields = ("firm__code", "firm__name", "other__code", "other__name")

    @creates(AffiliationSerializer)
    def create(self, data: Data) -> Affiliation:
        """Record a tie, which suspends the newer of any two assignments that it sets in conflict."""
        return register.record_affiliation(self.user, **data)

    @operation(EndAffiliation, returns=EndedAffiliationSerializer)
    def end(self, affiliation: Affiliation, data: Data) -> Data:
        """End a tie. What it suspended is listed, and with `reinstate` is reinstated where no other conflict stands."""
        preview = data.pop("preview")
        with transaction.atomic():
            ending = ties.end(self.user, affiliation, **data)
            transaction.set_rollback(preview)
        tie = {name: getattr(affiliation, name) for name in AffiliationSerializer.Meta.fields}
        outcome = {"reinstated": ending.reinstated, "reinstatable": ending.reinstatable}
        return tie | outcome | {"skipped": skipped(ending.blocked)}
