"""The terms of a motion."""

from typing import Any, cast

from django import forms

from exchange.console.forms import DayField
from exchange.listings.models import OptionClass
from exchange.listings.picker import ClassesField
from membership.dossier import Dossier
from membership.forms.fields import LongTextField, RevisionForm
from membership.models import Capacity
from membership.services.common import MAX_TEXT


class ApproveForm(RevisionForm):
    classes = ClassesField(
        required=False, label="Classes to approve", help_text="Any that you take out is not approved."
    )
    effective_on = DayField(required=False, label="Effective", help_text="Empty: the day on which it is decided.")
    reasons = LongTextField(required=False, help_text="They go into the notice. Needed if any class is left out.")
    class_cap = forms.IntegerField(required=False, label="Cap on the number of classes")
    conditions = LongTextField(required=False, label="Other conditions")

    def __init__(self, dossier: Dossier, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        lines = [line for line in dossier.classes if line.outcome == "pending" and not line.conflict]
        roots = [line.option_class.root for line in lines]
        allowed = OptionClass.objects.filter(root__in=roots)
        cast(ClassesField, self.fields["classes"]).limit_to(allowed, "Not applied for, or barred")
        self.initial.update({"classes": roots, "revision": dossier.application.revision})
        if barred := [sentence for sentence, _ in dossier.barred]:
            self.initial["reasons"] = f"Barred by Rule 1014(b)(ii)(B). {' '.join(barred)}"[:MAX_TEXT]
        if dossier.application.capacity != Capacity.RSQT or dossier.is_designee:
            del self.fields["class_cap"], self.fields["conditions"]


class DenyForm(RevisionForm):
    reasons = LongTextField(help_text="They go into the notice to the applicant.")
