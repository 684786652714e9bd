"""assignments/suspend/ and the other verbs that take a set of assignments."""

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import viewsets

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint, operation
from membership import access, tenure_checks
from membership.api import fields
from membership.api.assignment_sets import AssignmentSet, Data, SkippedAssignment, act
from membership.api.assignments import AssignmentSerializer, GiveNotice, Sanction
from membership.models import Assignment
from membership.services import tenure, withdrawals

_VERBS = ("suspend", "reinstate", "terminate", "withdraw", "take_back")


class SanctionSet(AssignmentSet, Sanction):
    """Give one of `classes`, `all` and `assignments`."""


class ReinstateSet(AssignmentSet, fields.Reason):
    """Give one of `classes`, `all` and `assignments`."""


class WithdrawSet(AssignmentSet, GiveNotice):
    """Give one of `classes`, `all` and `assignments`."""


class TakeBackSet(AssignmentSet, fields.OptionalReason):
    """Give one of `classes`, `all` and `assignments`."""


class ChangedAssignments(Body):
    assignments = AssignmentSerializer(many=True)
    skipped = SkippedAssignment(many=True)


# The verbs on one assignment have the ids that these would be given.
@extend_schema_view(**{verb: extend_schema(operation_id=f"assignments_{verb}_set") for verb in _VERBS})
class AssignmentSets(viewsets.ViewSetMixin, Endpoint[Assignment]):
    """One action on any set of assignments, with one reason and one notice."""

    write_roles = (Role.COMMITTEE,)
    queryset = Assignment.objects.none()
    serializer_class = ChangedAssignments

    @operation(SanctionSet, detail=False)
    def suspend(self, data: Data) -> Data:
        """Suspend a set of assignments, which pulls their quotes at once."""
        return act(self.user, data, tenure_checks.to_suspend, tenure.suspend)

    @operation(ReinstateSet, detail=False)
    def reinstate(self, data: Data) -> Data:
        """End the suspension of a set of assignments."""
        return act(self.user, data, tenure_checks.to_reinstate, tenure.reinstate)

    @operation(SanctionSet, detail=False)
    def terminate(self, data: Data) -> Data:
        """End a set of assignments, which pulls their quotes at once."""
        return act(self.user, data, tenure_checks.to_change, tenure.terminate)

    @operation(WithdrawSet, detail=False, roles=access.MEMBERS)
    def withdraw(self, data: Data) -> Data:
        """Give notice of withdrawal from a set of classes, three business days ahead or more (Rule 507(e))."""
        return act(self.user, data, tenure_checks.to_withdraw, withdrawals.withdraw)

    @operation(TakeBackSet, detail=False, roles=access.MEMBERS)
    def take_back(self, data: Data) -> Data:
        """Take back the notice of withdrawal from a set of classes, before its date."""
        return act(self.user, data, tenure_checks.to_take_back, withdrawals.take_back)
