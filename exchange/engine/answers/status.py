"""A class at a glance: how far it has opened, its manual queue, and where each of its market makers stands."""

from exchange.engine.answers.market import time_or_none
from exchange.engine.messages.status import ClassStatus, ParticipantStatus, Status
from exchange.engine.messages.vocabulary import CLOSED, CUSTOMER, HALTED, OPEN, PRE_OPEN, ROTATION
from exchange.engine.rules import duty
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series


def of(option_class: OptionClass) -> Status:
    counts = option_class.state_counts
    unopened = len(option_class.series) - counts[OPEN] - counts[CLOSED]
    reasons = _reasons(option_class) if unopened else {}
    stuck = unopened - counts[HALTED] - reasons.get("not_triggered", 0)
    queued = [order for queue in option_class.manual.values() for order in queue.orders()]
    of_class = ClassStatus(
        root=option_class.root,
        state=_state(counts, stuck),
        series=len(option_class.series),
        closed=counts[CLOSED],
        pre_open=counts[PRE_OPEN],
        rotation=counts[ROTATION],
        open=counts[OPEN],
        halted=counts[HALTED],
        stuck=stuck,
        reasons=reasons,
        customer_contracts=_customer_contracts(option_class) if unopened else 0,
        day_started=option_class.day_started,
        underlying_percent=option_class.underlying_percent,
        triggered_ms=time_or_none(option_class.triggered_ms),
        delayed=option_class.delayed,
        streaming=option_class.params.streaming,
        auto_execution=option_class.params.auto_execution,
        disengaged=option_class.disengaged(),
        disengaged_until_ms=time_or_none(option_class.disengaged_until_ms),
        restricted=option_class.permitted_rots is not None,
        specialist=option_class.specialist,
        manual_orders=len(queued),
        manual_since_ms=min([order.queued_ms for order in queued]) if queued else None,
        elected_orders=len([order for order in queued if order.elected]),
    )
    locks = _locks(option_class)
    participants = [_participant(option_class, each, locks.get(each.code, 0)) for each in option_class.assignees()]
    effort = len(queued) + len(option_class.locked)
    if unopened:
        effort += len(option_class.series) + sum([len(each.orders) for each in option_class.participants.values()])
    return Status(of_class, participants, option_class.volume, option_class.trades, effort)


def unopened_reason(series: Series) -> str:
    if series.state == PRE_OPEN:
        return series.blocked or "not_triggered"
    return series.state


def _reasons(option_class: OptionClass) -> dict[str, int]:
    reasons: dict[str, int] = {}
    for series in option_class.series.values():
        if series.state != OPEN and series.state != CLOSED:
            reason = unopened_reason(series)
            reasons[reason] = reasons.get(reason, 0) + 1
    return reasons


def _state(counts: dict[str, int], stuck: int) -> str:
    if counts[HALTED]:
        return "halted"
    if stuck:
        return "stuck"
    if counts[PRE_OPEN]:
        return "waiting"
    return "open" if counts[OPEN] else "closed"


def _customer_contracts(option_class: OptionClass) -> int:
    contracts = 0
    for participant in option_class.participants.values():
        for order in participant.orders.values():
            if order.origin == CUSTOMER and option_class.series[order.symbol].state != OPEN:
                contracts += order.size
    return contracts


def _locks(option_class: OptionClass) -> dict[str, int]:
    """For each participant, how many of its quotes are locked."""
    locks: dict[str, int] = {}
    for series in option_class.locked.values():
        for code, quote in series.quotes.items():
            if any(side.size and side.price == series.lock_price for side in (quote.bid, quote.ask)):
                locks[code] = locks.get(code, 0) + 1
    return locks


def _participant(option_class: OptionClass, participant: Participant, locked: int) -> ParticipantStatus:
    standing = duty.standing(option_class, participant)
    return ParticipantStatus(
        participant=participant.code,
        role=participant.role,
        location=participant.location,
        visiting=participant.visiting,
        on_wheel=participant.code in option_class.wheel,
        required_percent=standing.required_percent,
        open=standing.open,
        quoted=standing.quoted,
        required=standing.required,
        met=standing.met,
        quotes=len(participant.quotes),
        locked=locked,
        tripped=participant.tripped,
        killed=participant.killed,
    )
