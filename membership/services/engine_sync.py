"""Keeps the engine's participants in step with the register: the only sender of `assign`, `unassign` and `locate`.

It works out a participant's role and location in each class from its assignments and its check-in, and sends the
difference from its `Seat` rows, which record what the engine was last told. Those rows and the outbox entry commit
together, so a change is sent exactly once however often this runs.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from exchange.accounts.models import Participant
from exchange.engine.messages.commands import Assign, Command, Locate, Unassign
from exchange.journal import outbox, rows
from exchange.listings.models import OptionClass
from membership import conflicts
from membership.models import Assignment, Capacity, CheckIn, Seat


class _Terms(NamedTuple):
    """A seat's fields. A participant may have thousands of seats, so they are compared without making models."""

    role: str
    location: str
    directed: bool = False
    quoting: bool = False
    visiting: bool = False


class _Place(NamedTuple):
    participant_id: int
    class_id: int
    root: str


_PLACE = ("participant", "option_class", "option_class__root")
_VISITOR = _Terms(Capacity.ROT.value, Seat.Location.CROWD.value, visiting=True)


def sync(*participants: Participant) -> None:
    """Send what has changed for these participants, once to each partition. Call inside `membership_lock()`."""
    if not participants:
        return
    codes = {participant.pk: participant.code for participant in participants}
    seats = list(Seat.objects.filter(participant__in=codes).values_list("pk", *_PLACE, *_Terms._fields))
    seat_ids = {_Place(*seat[1:4]): seat[0] for seat in seats}
    told = {_Place(*seat[1:4]): _Terms(*seat[4:]) for seat in seats}
    wanted = _wanted(set(participants))
    changed = [place for place in told.keys() | wanted.keys() if told.get(place) != wanted.get(place)]
    if not changed:
        return
    changed.sort(key=lambda place: (place.root, codes[place.participant_id]))
    Seat.objects.filter(pk__in=[seat_ids[place] for place in changed if place in told]).delete()
    rows.insert(
        [
            Seat(participant_id=place.participant_id, option_class_id=place.class_id, **wanted[place]._asdict())
            for place in changed
            if place in wanted
        ]
    )
    outbox.enqueue_all(
        [
            command
            for place in changed
            for command in _commands(place.root, codes[place.participant_id], told.get(place), wanted.get(place))
        ]
    )


def sync_everyone_on_floor() -> None:
    """For a change that reaches everyone on the floor, such as an RSQT arriving where its affiliates visit."""
    sync(*on_floor())


def on_floor() -> list[Participant]:
    return list(Participant.objects.filter(check_in__isnull=False).select_related("firm"))


def _wanted(participants: Collection[Participant]) -> dict[_Place, _Terms]:
    areas = dict(CheckIn.objects.filter(participant__in=participants).values_list("participant", "crowd_area"))
    in_crowds = {each: area for each in participants if (area := areas.get(each.pk))}
    wanted = dict.fromkeys(_visited(in_crowds), _VISITOR)
    held = Assignment.objects.filter(participant__in=participants, state__in=("active", "suspended"))
    fields = (*_PLACE, "option_class__crowd_area", "state", "role", "directed", "quoting")
    for participant_id, class_id, root, area, state, role, directed, quoting in held.values_list(*fields):
        place = _Place(participant_id, class_id, root)
        if state == Assignment.State.ACTIVE:
            in_crowd = area is not None and areas.get(participant_id) == area
            wanted[place] = _Terms(role, _location(role, participant_id in areas, in_crowd), directed, quoting)
        elif wanted.get(place) is _VISITOR:
            del wanted[place]
    return wanted


def _location(role: str, on_floor: bool, in_crowd: bool) -> str:
    if role == Capacity.SPECIALIST:
        return Seat.Location.CROWD.value
    if role == Capacity.RSQT or not on_floor:
        return Seat.Location.OFF_FLOOR.value
    return Seat.Location.CROWD.value if in_crowd else Seat.Location.FLOOR.value


def _visited(in_crowds: dict[Participant, int]) -> list[_Place]:
    """Rule 1014(d): an ROT in a crowd may trade its other classes, but not beside an affiliated RSQT."""
    if not in_crowds:
        return []
    classes = defaultdict(list)
    there = OptionClass.objects.filter(crowd_area__in=set(in_crowds.values()))
    for area, class_id, root in there.values_list("crowd_area", "pk", "root"):
        classes[area].append((class_id, root))
    barred = conflicts.beside_affiliated_rsqts(in_crowds)
    return [
        _Place(participant.pk, class_id, root)
        for participant, area in in_crowds.items()
        for class_id, root in classes[area]
        if (participant.pk, class_id) not in barred
    ]


def _commands(root: str, code: str, old: _Terms | None, new: _Terms | None) -> list[Command]:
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
                new.role,
                directed=new.directed,
                location=new.location,
                quoting=is_rot and new.quoting,
                visiting=is_rot and new.visiting,
            )
        )
    if old and old.location != new.location:
        commands.append(Locate(root, code, new.location))
    return commands
