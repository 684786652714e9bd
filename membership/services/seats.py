"""The only sender of `assign`, `unassign` and `locate`.

It works out where a participant should sit from its assignments and its check-in, and sends the difference from what
the engine was last told. The record of that and the outbox entry commit together, so a change is sent exactly once
however often this runs.
"""

from typing import Any

from exchange.accounts.models import Participant
from exchange.journal import outbox
from exchange.listings.models import OptionClass
from membership import conflicts
from membership.models import Assignment, Capacity, CheckIn, Seat

_FLAGS = ("directed", "quoting", "visiting")


def sync(participant: Participant) -> None:
    """Call inside `turn()`."""
    told = {seat.option_class_id: seat for seat in participant.seats.select_related("option_class")}
    wanted = _wanted(participant)
    changes = {
        class_id: commands
        for class_id in sorted(told.keys() | wanted.keys())
        if (commands := _commands(participant, told.get(class_id), wanted.get(class_id)))
    }
    participant.seats.filter(option_class__in=list(changes)).delete()
    Seat.objects.bulk_create(seat for class_id, seat in wanted.items() if class_id in changes)
    for commands in changes.values():
        outbox.enqueue(commands[0]["class"], commands)


def sync_floor() -> None:
    """For a change that reaches everyone on the floor, such as an RSQT arriving where its affiliates visit."""
    for check_in in CheckIn.objects.select_related("participant__firm"):
        sync(check_in.participant)


def _wanted(participant: Participant) -> dict[int, Seat]:
    check_in = CheckIn.objects.filter(participant=participant).first()
    held = list(participant.assignments.exclude(state=Assignment.State.ENDED).select_related("option_class"))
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


def _commands(participant: Participant, old: Seat | None, new: Seat | None) -> list[dict[str, Any]]:
    seat = new or old
    assert seat is not None
    who = {"class": seat.option_class.root, "participant": participant.code}
    commands: list[dict[str, Any]] = []
    if old and (new is None or new.role != old.role):
        commands.append({"op": "unassign", **who})
        old = None
    if new is None:
        return commands
    if old is None or any(getattr(old, flag) != getattr(new, flag) for flag in _FLAGS):
        flags = {flag: getattr(new, flag) for flag in (_FLAGS if new.role == Capacity.ROT else ("directed",))}
        commands.append({"op": "assign", **who, "role": str(new.role), "location": str(new.location), **flags})
    if old and old.location != new.location:
        commands.append({"op": "locate", **who, "location": str(new.location)})
    return commands
