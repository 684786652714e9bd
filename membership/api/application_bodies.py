"""What is posted about an application."""

from typing import Any

from rest_framework import serializers as s

from exchange.accounts.models import Participant, User
from exchange.accounts.rest import Body
from exchange.console.limits import max_length
from membership.api.fields import number, symbols, text
from membership.api.follow_ups import username
from membership.models import BoardAction, Factor, Motion, SignOff, Vote
from membership.models.assignments import STREAMING_CAPACITIES
from membership.services.conditions import USUAL_DAYS, Proposed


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
    file = s.FileField(required=False, allow_empty_file=True, help_text="Give this or `files`.")
    files = s.ListField(child=s.FileField(allow_empty_file=True), required=False)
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
    replaces = number(required=False, help_text="The id of the finding that you read. Only your own is changed.")


class ProposedCondition(Body):
    text = text()
    owner = username(required=False, help_text="A reviewer's username; the mover, if left out.")
    due_on = s.DateField(required=False, help_text=f"{USUAL_DAYS} days after the effective date, if left out.")

    def to_internal_value(self, data: Any) -> Proposed:
        if isinstance(data, dict) and data.keys() - self.fields.keys():
            raise s.ValidationError("A condition has only `text`, `owner` and `due_on`.")
        return Proposed(**super().to_internal_value(data))


class Move(Body):
    revision = number()
    outcome = s.ChoiceField(Motion.Outcome.choices)
    classes = symbols(required=False, help_text="Those to approve; all, if left out.")
    excluded = symbols(required=False, help_text="In place of `classes`: approve all but these.")
    effective_on = s.DateField(required=False)
    reasons = text(required=False)
    conditions = text(required=False)
    follow_ups = ProposedCondition(many=True, required=False, help_text="Conditions, with owners and dates.")
    class_cap = number(required=False)
    as_designee = s.BooleanField(default=False)


class NameMotion(Body):
    motion = number()


class CastVote(NameMotion):
    choice = s.ChoiceField(Vote.Choice.choices, required=False, help_text="Give this or `aye`.")
    aye = s.BooleanField(required=False, allow_null=True, help_text="True is for the motion, and false against it.")
    reason = text(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        aye = attrs.pop("aye", None)
        meant = None if aye is None else Vote.Choice.FOR if aye else Vote.Choice.AGAINST
        if attrs.setdefault("choice", meant) is None:
            raise s.ValidationError({"aye": "Give `aye`, or a `choice` of for, against or abstain."})
        if meant and attrs["choice"] != meant:
            raise s.ValidationError({"choice": "`choice` and `aye` disagree. Give one of them."})
        return attrs


class NameAlternate(Body):
    member = s.SlugRelatedField(slug_field="username", queryset=User.objects.all(), help_text="A username.")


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
