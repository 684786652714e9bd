"""The forms of a meeting: its particulars and agenda, and the votes of those in the room."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

from django import forms

from exchange.accounts.models import User
from exchange.console import sets
from exchange.console.forms import DayField
from exchange.console.limits import max_length
from membership.meetings import agenda
from membership.meetings.agenda import Line
from membership.models import Meeting, Motion, Vote
from membership.services.agendas import MAX_ITEMS
from membership.services.common import MAX_TEXT

#: The oldest in the queue, from which an agenda is chosen.
MAX_OFFERED = 200


class ParticularsForm(forms.Form):
    title = forms.CharField(max_length=max_length(Meeting, "title"))
    held_on = DayField(label="Date")
    place = forms.CharField(
        label="Time and place", max_length=max_length(Meeting, "place"), required=False, help_text="For the pack."
    )


class ItemsForm(forms.Form):
    applications = forms.TypedMultipleChoiceField(
        label="From the queue, oldest first",
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        help_text=f"At most {MAX_ITEMS}. One that is on another agenda is not offered.",
        error_messages={
            "required": "Tick at least one application.",
            "invalid_choice": "Application %(value)s has just left the queue, or gone on another agenda. Send again.",
        },
    )

    def __init__(self, *, meeting: Meeting | None = None, ticked: bool = False, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        free = agenda.unplaced().exclude(agenda_items__meeting=meeting) if meeting else agenda.unplaced()
        self.offered = [
            (each.pk, f"{each.participant.name} · {each.seeks}, {sets.counted(each.class_count)}")  # type: ignore[attr-defined]
            for each in free[:MAX_OFFERED]
        ]
        cast(forms.ChoiceField, self.fields["applications"]).choices = self.offered
        if ticked:
            self.initial["applications"] = [pk for pk, _ in self.offered[:MAX_ITEMS]]


class MeetingForm(ItemsForm, ParticularsForm):
    pass


@dataclass(frozen=True)
class RoomRow:
    """A member in the room: the vote that they have cast themselves, or else the fields in which to record one."""

    member: User
    own_vote: Vote | None
    choice: forms.BoundField | None = None
    reason: forms.BoundField | None = None


class RoomForm(forms.Form):
    """A choice for each member who is present and sits on one of `lines`. With no `motion`, it is the routine vote."""

    def __init__(self, lines: Sequence[Line], motion: Motion | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        denying = motion is not None and motion.outcome == Motion.Outcome.DENY
        choices = [(Vote.Choice.FOR.value, "Deny" if denying else "Approve")]
        choices += [(Vote.Choice.AGAINST.value, "Against denial" if denying else "Against")] if motion else []
        choices += [(Vote.Choice.ABSTAIN.value, "Abstain"), ("none", "No vote")]
        votes: dict[User, list[Vote | None]] = {}
        for voter in (each for line in lines for each in line.voters):
            votes.setdefault(voter.member, []).append(voter.vote)
        # Recording the routine vote moves whatever has not been moved, and a mover votes for the motion.
        movers = {line.presider for line in lines if line.motion is None}
        self.rows = [self._row(each, votes[each], choices[:1] if each in movers else choices) for each in votes]

    def _row(self, member: User, votes: list[Vote | None], choices: list[tuple[str, str]]) -> RoomRow:
        if all(vote and not vote.recorded_by for vote in votes):
            return RoomRow(member, votes[0])
        choice, reason, earlier = f"choice_{member.pk}", f"reason_{member.pk}", votes[0]
        self.fields[choice] = forms.ChoiceField(
            choices=choices, required=False, widget=forms.RadioSelect, initial=earlier.choice if earlier else "for"
        )
        self.fields[reason] = forms.CharField(
            required=False,
            max_length=MAX_TEXT,
            initial=earlier.reason if earlier else "",
            widget=forms.TextInput({"placeholder": "Their reason", "aria-label": f"{member}'s reason"}),
        )
        return RoomRow(member, None, self[choice], self[reason])

    def clean(self) -> dict[str, Any]:
        room = {}
        for row in self.rows:
            choice = self.cleaned_data.get(row.choice.name) if row.choice is not None else None
            if choice not in Vote.Choice.values or row.reason is None:
                continue
            reason = self.cleaned_data.get(row.reason.name, "") if choice == Vote.Choice.AGAINST else ""
            if choice == Vote.Choice.AGAINST and not reason:
                self.add_error(row.reason.name, f"Give {row.member}'s reason for voting against.")
            room[row.member.username] = (choice, reason)
        return {"room": room}
