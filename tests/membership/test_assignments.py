"""Assignments once they are held, as the engine sees them."""

from datetime import date, timedelta

import pytest

from exchange.accounts.models import AuditEntry, Role
from exchange.listings import services as listings
from exchange.listings.models import OptionClass, SpecialDay
from membership import selectors
from membership.services import (
    assignments,
    ballots,
    check_ins,
    existing,
    program,
    quote_size,
    register,
    standing,
    tenure,
    ties,
    transfers,
    withdrawals,
)
from tests.support import factories


def affiliate(office, first, second):
    """Tie two participants' firms through a parent."""
    parent = factories.firm(name="Parent Holdings")
    register.record_affiliation(office.staff, first.firm, parent)
    register.record_affiliation(office.staff, parent, second.firm)


def in_engine(market, code):
    summaries = {root: market.ask({"ask": "summary", "class": root}) for root in ("AAA", "BBB", "CCC")}
    rows = ((root, row) for root, each in summaries.items() for row in each["participants"])
    return {root: row for root, row in rows if row["participant"] == code and row["role"]}


@pytest.mark.parametrize("kind", ["specialist", "sqt", "rsqt", "rot"])
@pytest.mark.parametrize("rsqt_first", [True, False])
def test_no_affiliate_of_an_rsqt_shares_its_class_whichever_came_first(office, refused, kind, rsqt_first):
    rsqt, other = office.trader("REMOTE"), office.trader("OTHER", kind)
    affiliate(office, rsqt, other)
    first, second = (rsqt, other) if rsqt_first else (other, rsqt)
    existing.record(None, first, [office.aaa], first.kind)
    refusal = refused("affiliate_conflict", existing.record, None, second, [office.aaa], second.kind)
    assert f"{second.firm} → Parent Holdings → {first.firm}" in refusal.message
    assert existing.record(None, second, [office.bbb], second.kind)


def test_one_firm_is_its_own_affiliate_but_floor_traders_may_share_a_class(office, refused):
    sqt = office.holding("SQT", "sqt", office.aaa)
    office.holding("ROT", "rot", office.aaa, firm=sqt.firm)
    refused("affiliate_conflict", office.holding, "REMOTE", "rsqt", office.aaa, firm=sqt.firm)


def test_a_motion_overtaken_by_an_affiliates_approval_cannot_carry(office, refused):
    first, second = office.trader("ONE"), office.trader("TWO")
    affiliate(office, first, second)
    motion = office.move(office.ready(second, office.aaa))
    office.decide(office.ready(first, office.aaa), effective_on=office.today + timedelta(9))
    refused("affiliate_conflict", ballots.vote, office.members[1], motion, choice="for")
    assert ballots.withdraw_motion(office.members[1], motion).state == "void"


def test_a_later_affiliation_suspends_the_newer_assignment_and_tells_the_committee(office, quote, refused):
    older = office.holding("OLDER", "specialist", office.aaa)
    office.wait(1)
    newer = office.holding("NEWER", "rsqt", office.aaa, office.bbb)
    assert quote(newer) is None
    affiliate(office, older, newer)

    assert (quote.standing(newer), quote(newer), quote(older)) == (0, "not_assigned", None)
    assert [each.state for each in newer.assignments.all()] == ["suspended", "active"]
    assert f"{newer.firm} → Parent Holdings → {older.firm}" in office.chair.notices.get().body
    refused("affiliate_conflict", tenure.reinstate, office.chair, [newer.held[0]], "Please.")
    tie = register.tie_between(newer.firm, type(newer.firm).objects.get(name="Parent Holdings"))
    ties.end(office.staff, tie, "Sold.")
    tenure.reinstate(office.chair, [newer.held[0]], "The tie has ended.")
    assert quote(newer) is None


def test_withdrawal_needs_three_business_days_by_the_exchange_calendar(office, quote, refused):
    rsqt = office.holding("REMOTE", "rsqt", office.aaa)
    office.today = date(2038, 4, 21)  # The Wednesday before Good Friday.
    SpecialDay.objects.create(day=date(2038, 4, 26), reason="Storm")
    refusal = refused("short_notice", withdrawals.withdraw, rsqt.agent, [rsqt.held[0]], date(2038, 4, 27))
    assert "28 Apr 2038" in refusal.message
    refused("forbidden", withdrawals.withdraw, office.trader("OTHER").agent, [rsqt.held[0]])
    withdrawals.withdraw(rsqt.agent, [rsqt.held[0]], date(2038, 4, 28))
    assert office.chair.notices.count() == 1
    office.wait(6)
    assert quote(rsqt) is None
    office.wait(1)
    assert quote(rsqt) == "not_assigned"


def test_suspending_and_terminating_pull_quotes_at_once_and_the_roster_remembers(office, quote, refused):
    rsqt = office.holding("REMOTE", "rsqt", office.aaa)
    first_day, (assignment,) = office.today, rsqt.held
    for service in (tenure.suspend, tenure.reinstate, tenure.terminate):
        office.wait(1)
        if service is tenure.reinstate:
            service(office.chair, [assignment], "Repaired.")
            continue
        assert (quote(rsqt), quote.standing(rsqt)) == (None, 1)
        service(office.chair, [assignment], "technology", "Its quotes are stale.")
        assert (quote.standing(rsqt), quote(rsqt)) == (0, "not_assigned")
    refused("wrong_state", tenure.reinstate, office.chair, [assignment], "Too late.")
    days = [first_day + timedelta(offset) for offset in range(-1, 4)]
    assert [[each.suspended for each in selectors.roster(day)] for day in days] == [[], [False], [True], [False], []]


@pytest.mark.parametrize("ground", ["order_flow", "other_exchange"])
def test_order_flow_and_other_exchanges_are_never_grounds(office, refused, ground):
    (assignment,) = office.holding("REMOTE", "rsqt", office.aaa).held
    for service in (tenure.suspend, tenure.terminate):
        refused("forbidden_ground", service, office.chair, [assignment], ground, "Its flow has dried up.")


def test_an_approval_is_transferred_only_with_permission(office, quote, refused):
    old, new = office.trader("OLD"), office.trader("NEW")
    office.decide(office.ready(old, office.aaa), class_cap=5)
    transfer = transfers.request(old.agent, old, new, "We are selling the desk.")
    refused("forbidden", transfers.decide, old.agent, transfer, permit=True, answer="Fine.")
    transfers.decide(office.chair, transfer, permit=False, answer="Not yet.")
    assert (quote(old), new.approvals.exists()) == (None, False)
    refused("wrong_state", transfers.decide, office.chair, transfer, permit=True, answer="On reflection.")

    transfers.decide(office.chair, transfers.request(old.agent, old, new, "Again."), permit=True, answer="Fine.")
    assert (quote(old), new.approvals.get().class_cap) == ("not_assigned", 5)
    refused("needs_application", existing.record, office.staff, old, [office.aaa], "rsqt")


def test_a_class_has_one_specialist_and_passes_to_a_successor_on_the_day(office, market, refused):
    operator = factories.user(Role.OPERATOR)
    first, second = office.trader("ONE", "specialist"), office.trader("TWO", "specialist")
    (held,) = assignments.allocate_specialist(operator, first, [office.aaa])
    refused("wrong_kind", assignments.allocate_specialist, operator, office.trader("SQT", "sqt"), [office.bbb])
    refused("specialist_exists", assignments.allocate_specialist, office.chair, second, [office.aaa])
    handover = withdrawals.withdraw(first.agent, [held])[0].ends_on
    assignments.allocate_specialist(office.chair, second, [office.aaa], effective_on=handover)
    office.wait(3)
    assert (list(in_engine(market, "ONE")), list(in_engine(market, "TWO"))) == ([], ["AAA"])


def test_the_directed_and_quoting_flags_reach_the_engine(office, market, quote, refused):
    rsqt, rot = office.holding("REMOTE", "rsqt", office.aaa), office.trader("ROT", "rot")
    (as_rot,) = assignments.assign_rot(office.staff, rot, [office.aaa], reason="Its preference.")
    tenure.set_directed(office.staff, rsqt.held[0], True)
    assert in_engine(market, "REMOTE")["AAA"]["directed"]
    refused("not_directable", tenure.set_directed, office.staff, as_rot, True)
    check_ins.check_in(rot.agent, rot, office.north)
    assert quote(rot) == "not_a_quoter"
    standing.set_quoting({rot.assignments.get(option_class=office.aaa): True})
    assert quote(rot) is None


def test_an_sqt_is_in_one_crowd_area_at_a_time_and_quotes_only_on_the_floor(office, market, quote, refused):
    sqt = office.holding("SQT", "sqt", office.aaa)

    def where():
        return {root: (row["location"], row["visiting"]) for root, row in in_engine(market, "SQT").items()}

    assert quote(sqt) == "wrong_location"
    check_ins.check_in(sqt.agent, sqt, office.north)
    assert (quote(sqt), where()) == (None, {"AAA": ("crowd", False), "BBB": ("crowd", True)})
    check_ins.check_in(sqt.agent, sqt, office.south)
    assert (quote.standing(sqt), where()) == (1, {"AAA": ("floor", False), "CCC": ("crowd", True)})
    check_ins.check_out(sqt.agent, sqt)
    assert (quote.standing(sqt), where()) == (0, {"AAA": ("off_floor", False)})

    rsqt = office.holding("REMOTE", "rsqt", office.aaa)
    refused("not_a_floor_trader", check_ins.check_in, rsqt.agent, rsqt, office.north)
    refused("no_status", check_ins.check_in, office.staff, office.trader("HOPEFUL", "sqt"), office.north)
    refused("forbidden", check_ins.check_in, rsqt.agent, sqt, office.north)


def test_no_one_visits_a_class_of_an_affiliated_rsqt_or_one_it_is_suspended_from(office, market):
    rot = office.holding("ROT", "rot", office.aaa)
    check_ins.check_in(rot.agent, rot, office.north)
    office.holding("REMOTE", "rsqt", office.bbb, firm=rot.firm)
    assert list(in_engine(market, "ROT")) == ["AAA"]
    tenure.suspend(office.chair, [rot.held[0]], "obligations", "Absent.")
    assert list(in_engine(market, "ROT")) == []
    listings.list_class(None, "DDD", crowd_area=office.north)
    assert [seat.option_class.root for seat in rot.seats.all()] == ["DDD"]


def test_becoming_an_rsqt_ends_all_presence_on_the_floor(office, market):
    sqt = office.holding("SQT", "sqt", office.aaa)
    check_ins.check_in(sqt.agent, sqt, office.north)
    office.decide(office.ready(sqt, office.ccc, capacity="rsqt"))
    sqt.refresh_from_db()
    assert (sqt.kind, hasattr(sqt, "check_in")) == ("rsqt", False)
    assert {root: row["location"] for root, row in in_engine(market, "SQT").items()} == {"CCC": "off_floor"}


@pytest.mark.parametrize(
    ("since", "full_size_on"),
    [
        ("2038-01-04", "2038-03-06"),
        ("2038-07-03", "2038-09-02"),
        ("2038-07-04", "2038-08-04"),
        ("2039-01-03", "2039-02-03"),
        ("2039-01-04", "2039-01-04"),
    ],
)
def test_the_full_quote_size_applies_from_day_61_from_day_31_or_at_once(since, full_size_on):
    assert quote_size.full_size_on(date(2038, 1, 4), date.fromisoformat(since)).isoformat() == full_size_on


def test_the_engine_follows_the_phase_in(office, quote):
    rsqt = office.holding("REMOTE", "rsqt", office.aaa)
    assert quote(rsqt, 9) == "below_min_size"
    program.configure(office.board, quorum=3, majority="simple", started_on=office.today)
    listings.put_in_force({OptionClass.objects.get(root="BBB"): {"min_quote_size": 20}}, "a circular")
    assert listings.list_class(None, "DDD").params["min_quote_size"] == 1
    office.wait(60)
    assert quote(rsqt, 1) is None
    office.wait(1)
    assert (quote(rsqt, 9), quote(rsqt, 10)) == ("below_min_size", None)
    assert OptionClass.objects.get(root="BBB").params["min_quote_size"] == 20


def test_an_assignment_entered_with_no_vote_is_marked_reported_and_cannot_undo_a_termination(office, refused):
    rsqt = office.trader("OLD")
    (held,) = existing.record(office.staff, rsqt, [office.aaa], "rsqt", reason="Minutes of May 2030.")
    entry = AuditEntry.objects.get(action="assignment.entered")
    assert (held.notes, entry.actor, entry.data["reason"]) == ("No vote here", office.staff, "Minutes of May 2030.")
    assert "with no vote, for OLD" in office.chair.notices.get().title
    tenure.terminate(office.chair, [held], "obligations", "Absent.")
    refused("needs_application", existing.record, office.staff, rsqt, [office.aaa], "rsqt")


def test_no_one_tied_to_a_firm_assigns_or_directs_it(office, refused):
    specialist, rot = office.holding("SPEC", "specialist", office.aaa), office.trader("ROT", "rot")
    affiliate(office, specialist, rot)
    for person in (office.chair, office.staff):
        person.ties.add(rot.firm)
    refused("recused", assignments.allocate_specialist, office.chair, specialist, [office.bbb])
    refused("recused", assignments.assign_rot, office.staff, rot, [office.bbb], reason="A friend.")
    refused("recused", existing.record, office.staff, rot, [office.bbb], "rot")
    refused("recused", tenure.set_directed, office.chair, specialist.held[0], True)


def test_the_floor_is_cleared_when_the_last_class_closes(office, quote):
    sqt = office.holding("SQT", "sqt", office.aaa)
    check_ins.check_in(sqt.agent, sqt, office.north)
    listings.start_day(None, office.ccc)
    listings.end_day(None, office.ccc)
    assert quote(sqt) is None
    listings.end_day(None, office.aaa)
    listings.start_day(None, office.aaa)
    assert (quote(sqt), [seat.visiting for seat in sqt.seats.all()]) == ("wrong_location", [False])
