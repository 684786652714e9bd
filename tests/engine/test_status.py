"""A class's status says what the questions say, after every command of a random day."""

from collections import Counter

import pytest

from exchange.engine import Engine
from exchange.engine.messages import questions
from tests.engine.flow import Flow

ROOT = "XYZ"
SAME_IN_SUMMARY = ("day_started", "underlying_percent", "triggered_ms", "delayed", "disengaged", "disengaged_until_ms")
SAME_IN_ROW = ("participant", "role", "location", "visiting", "quotes")
SAME_IN_DUTY = ("required_percent", "open", "quoted", "required", "met")


def picked(message, names):
    return {name: getattr(message, name) for name in names}


def class_by_questions(engine, summary):
    states, reasons = summary.states, engine.answer(questions.Unopened(ROOT)).reasons
    stuck = sum(count for reason, count in reasons.items() if reason not in ("halted", "not_triggered"))
    present = {"halted": states["halted"], "stuck": stuck, "waiting": states["pre_open"], "open": states["open"]}
    is_open = {top.series: top.state == "open" for top in engine.answer(questions.Tops(ROOT)).series}
    orders = [
        order
        for row in summary.participants
        for order in engine.answer(questions.Mine(ROOT, participant=row.participant)).orders
    ]
    queued = engine.answer(questions.ManualQueue(ROOT)).orders
    waiting = sum(order.size for order in orders if order.origin == "customer" and not is_open[order.series])
    return {
        **picked(summary, SAME_IN_SUMMARY),
        **states,
        "root": ROOT,
        "state": next((state for state, count in present.items() if count), "closed"),
        "series": summary.series_count,
        "stuck": stuck,
        "reasons": reasons,
        "customer_contracts": waiting if reasons else 0,
        "streaming": summary.params["streaming"],
        "auto_execution": summary.params["auto_execution"],
        "restricted": summary.permitted_rots is not None,
        "specialist": summary.specialist or "",
        "manual_orders": summary.manual_orders,
        "manual_since_ms": min((order.queued_ms for order in queued), default=None),
    }


def participant_by_questions(engine, summary, row):
    mine = engine.answer(questions.Mine(ROOT, participant=row.participant))
    counting = [any(side and side.deadline_ms for side in (quote.bid, quote.ask)) for quote in mine.quotes]
    return {
        **picked(row, SAME_IN_ROW),
        **picked(mine.duty, SAME_IN_DUTY),
        "on_wheel": row.participant in summary.wheel,
        "tripped": row.risk.tripped or "",
        "killed": row.risk.killed,
        "locked": sum(counting),
    }


def test_the_status_agrees_with_the_questions_on_random_days():
    seen = Counter()
    for seed in (*range(6), 22, 39):  # The last two have a trip, the kill switch and a halt.
        engine = Engine()
        for n, (at_ms, sent) in enumerate(Flow(seed).commands(250), 1):
            engine.apply(sent, n, at_ms)
            status, summary = engine.status(ROOT), engine.answer(questions.Summary(ROOT))
            wanted = class_by_questions(engine, summary)
            assert picked(status.of_class, wanted) == wanted, (seed, n)
            assert (status.volume, status.trades) == (summary.volume, summary.trades)
            assigned = [row for row in summary.participants if row.role]
            for given, row in zip(status.participants, assigned, strict=True):
                standing = participant_by_questions(engine, summary, row)
                assert picked(given, standing) == standing, (seed, n)
                seen.update(name for name, value in standing.items() if value)
            seen.update([f"is {wanted['state']}", *(name for name, value in wanted.items() if value)])
    states = {f"is {state}" for state in ("halted", "stuck", "waiting", "open", "closed")}
    assert {*states, "locked", "tripped", "killed", "on_wheel", "customer_contracts", "manual_since_ms"} <= set(seen)


@pytest.mark.parametrize("root", ["XYZ", ""])
def test_a_class_that_is_not_listed_has_no_status(root):
    assert Engine().status(root) is None
