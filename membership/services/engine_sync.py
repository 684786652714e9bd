"""Keeps the engine's participants in step with the register: the only sender of `assign`, `unassign` and `locate`.

It works out a participant's role and location in each class from its assignments and its check-in, and sends the
difference from its `Seat` rows, which record what the engine was last told. Those rows and the outbox entry commit
together, so a change is sent exactly once however often this runs.
"""

from collections import defaultdict
from typing import NamedTuple

from exchange.accounts.models import Participant
from exchange.engine.messages.commands import Assign, Command, Locate, Unassign
from exchange.journal import outbox
from exchange.listings.models import OptionClass
from membership import conflicts
from membership.models import Assignment, Capacity, CheckIn, Seat


class _Change(NamedTuple):
    participant: Participant
    old: Seat | None
    new: Seat | None


def sync(*participants: Participant) -> None:
    """Send what has changed for these participants, in one outbox entry a class. Call inside `membership_lock()`."""
    told: dict[int, dict[int, Seat]] = defaultdict(dict)
    for seat in Seat.objects.filter(participant__in=participants).select_related("option_class"):
        told[seat.participant_id][seat.option_class_id] = seat
    held = defaultdict(list)
    current = Assignment.objects.filter(participant__in=participants).exclude(state=Assignment.State.ENDED)
    for assignment in current.select_related("option_class"):
        held[assignment.participant_id].append(assignment)
    check_ins = {each.participant_id: each for each in CheckIn.objects.filter(participant__in=participants)}

    changes = []
    for participant in sorted(set(participants), key=str):
        old, new = told[participant.pk], _wanted(participant, held[participant.pk], check_ins.get(participant.pk))
        changes += [_Change(participant, old.get(pk), new.get(pk)) for pk in sorted(old.keys() | new.keys())]
    _send([change for change in changes if _commands(*change)])


def sync_everyone_on_floor() -> None:
    """For a change that reaches everyone on the floor, such as an RSQT arriving where its affiliates visit."""
    sync(*Participant.objects.filter(check_in__isnull=False).select_related("firm"))


def _send(changes: list[_Change]) -> None:
    Seat.objects.filter(pk__in=[change.old.pk for change in changes if change.old]).delete()
    Seat.objects.bulk_create((change.new for change in changes if change.new), batch_size=2000)
    by_class = defaultdict(list)
    for change in changes:
        for command in _commands(*change):
            by_class[command.for_class].append(command)
    for root, commands in by_class.items():
        outbox.enqueue(root, commands)


def _wanted(participant: Participant, held: list[Assignment], check_in: CheckIn | None) -> dict[int, Seat]:
    seats = {
        assignment.option_class_id: Seat(
            participant=participant,
            option_class=assignment.option_class,
            role=assignment.role,
            location=_location(assignment, check_in),
            directed=assignment.directed,
            quoting=assignment.quoting,
        )
        for assignment in held
        if assignment.state == Assignment.State.ACTIVE
    }
    suspended = {each.option_class_id for each in held if each.state == Assignment.State.SUSPENDED}
    for option_class in _visited(participant, check_in, seats.keys() | suspended):
        seats[option_class.pk] = Seat(
            participant=participant,
            option_class=option_class,
            role=Capacity.ROT,
            location=Seat.Location.CROWD,
            visiting=True,
        )
    return seats


def _location(assignment: Assignment, check_in: CheckIn | None) -> str:
    if assignment.role == Capacity.SPECIALIST:
        return Seat.Location.CROWD
    if assignment.role == Capacity.RSQT or check_in is None:
        return Seat.Location.OFF_FLOOR
    in_crowd = check_in.crowd_area_id is not None and check_in.crowd_area_id == assignment.option_class.crowd_area_id
    return Seat.Location.CROWD if in_crowd else Seat.Location.FLOOR


def _visited(participant: Participant, check_in: CheckIn | None, held: set[int]) -> list[OptionClass]:
    """Rule 1014(d): an ROT in a crowd may trade its other classes, but not beside an affiliated RSQT."""
    if check_in is None or check_in.crowd_area_id is None:
        return []
    classes = list(OptionClass.objects.filter(crowd_area=check_in.crowd_area_id).exclude(pk__in=held))
    barred = {conflict.root for conflict in conflicts.find(participant, Capacity.ROT, classes)} if classes else set()
    return [option_class for option_class in classes if option_class.root not in barred]


def _commands(participant: Participant, old: Seat | None, new: Seat | None) -> list[Command]:
    seat = new or old
    assert seat is not None
    root, code = seat.option_class.root, participant.code
    commands: list[Command] = []
    if old and (new is None or new.role != old.role):
        commands.append(Unassign(root, code))
        old = None
    if new is None:
        return commands
    if old is None or (old.directed, old.quoting, old.visiting) != (new.directed, new.quoting, new.visiting):
        is_rot = new.role == Capacity.ROT
        commands.append(
            Assign(
                root,
                code,
                str(new.role),
                directed=new.directed,
                location=str(new.location),
                quoting=is_rot and new.quoting,
                visiting=is_rot and new.visiting,
            )
        )
    if old and old.location != new.location:
        commands.append(Locate(root, code, str(new.location)))
    return commands
