"""What is posted about an application."""

from rest_framework import serializers as s

from exchange.accounts.models import Participant
from exchange.accounts.rest import Body
from exchange.console.limits import max_length
from membership.api.fields import number, symbols, text
from membership.models import BoardAction, Factor, Motion, SignOff
from membership.models.assignments import STREAMING_CAPACITIES


class _Contents(Body):
    classes = symbols(required=False)
    qualification = text(required=False)
    technology = text(required=False)
    factors = s.DictField(child=text(required=False), required=False, help_text='Answers by number, "1" to "7".')
    accepts_400 = s.BooleanField(required=False)
    attests_barriers = s.BooleanField(required=False)


class StartApplication(_Contents):
    participant = s.CharField(max_length=max_length(Participant, "code"))
    capacity = s.ChoiceField(STREAMING_CAPACITIES)
    solicitation = number(required=False)


class ReviseApplication(_Contents):
    revision = number(help_text="The revision that you read.")
    reason = text(required=False)


class SubmitApplication(Body):
    revision = number(required=False)


class AttachDocument(Body):
    file = s.FileField()
    factor = s.ChoiceField(Factor.choices, required=False)


class DetachDocument(Body):
    document = number()


class Verify(Body):
    revision = number()
    qualified = s.BooleanField()
    note = text(required=False)


class Certify(Body):
    revision = number()
    technology = s.BooleanField()
    testing = s.ChoiceField(SignOff.Testing.choices)
    testing_on = s.DateField(required=False)
    note = text(required=False)


class Remark(Body):
    text = text()


class AnswerQuestion(Body):
    question = number()
    answer = text()


class RecordFinding(Body):
    revision = number()
    factor = s.ChoiceField(Factor.choices)
    met = s.BooleanField()
    note = text(required=False)
    replaces = number(required=False, help_text="The id of the finding that this one changes.")


class Move(Body):
    revision = number()
    outcome = s.ChoiceField(Motion.Outcome.choices)
    classes = symbols(required=False, help_text="Those to approve; all, if left out.")
    effective_on = s.DateField(required=False)
    reasons = text(required=False)
    conditions = text(required=False)
    class_cap = number(required=False)
    as_designee = s.BooleanField(default=False)


class NameMotion(Body):
    motion = number()


class CastVote(NameMotion):
    aye = s.BooleanField()
    reason = text(required=False)


class Defer(Body):
    concern = s.ChoiceField(BoardAction.Concern.choices)
    basis = text()
    sec_filing = s.CharField(max_length=max_length(BoardAction, "sec_filing"))
    ends_on = s.DateField()


class Limit(Defer):
    class_limit = number()


class CheckSymbols(Body):
    text = s.CharField(required=False, allow_blank=True, help_text="Symbols as pasted.")
    file = s.FileField(required=False)


class CheckedSymbols(Body):
    streaming = s.ListField(child=s.CharField())
    not_streaming = s.ListField(child=s.CharField())
    unknown = s.ListField(child=s.CharField())
