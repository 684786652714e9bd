"""Findings, votes and decisions that were stored before each member had findings of their own."""

from django.db import connection
from django.db.migrations.loader import MigrationLoader

from tests.support import factories


def apply(loader, name, state):
    with connection.schema_editor() as editor:
        return loader.get_migration("membership", name).apply(state, editor)


def test_stored_findings_and_votes_are_kept_and_stored_decisions_become_the_committees(office):
    chair, second, _ = (member.pk for member in office.members)
    applicant, loader = factories.participant("NEW", "rsqt").pk, MigrationLoader(connection)
    with connection.cursor() as cursor:  # The old tables hide the present ones until the test's transaction ends.
        cursor.execute("CREATE SCHEMA earlier; SET LOCAL search_path = earlier, public")
    state = apply(loader, "0001_initial", loader.project_state(("membership", "0001_initial"), at_end=False))
    old = state.apps.get_model("membership", "Application").objects
    pending, decided = (old.create(participant_id=applicant, capacity="rsqt") for _ in range(2))
    pending.findings.create(factor=1, met=False, by_id=chair, void=True)
    standing = [
        pending.findings.create(factor=factor, met=True, by_id=by).pk for factor, by in ((1, second), (2, chair))
    ]
    votes = pending.motions.create(outcome="approve", moved_by_id=chair).votes
    votes.create(member_id=chair, aye=True)
    votes.create(member_id=second, aye=False)
    decided.questions.create(text="Who clears?", asked_by_id=chair, answer="Acme.")
    decided.steps.create(action="asked", text="Asked", by_id=chair)
    decided.steps.create(action="answered", text=f"Answered {office.chair}'s question", reason="Acme.")
    decided.motions.create(outcome="approve", moved_by_id=chair, state="carried")
    decided.steps.create(action="voted", text="Voted against", by_id=second)
    held = state.apps.get_model("membership", "Assignment").objects.create(
        participant_id=applicant, option_class_id=office.aaa.pk, role="rsqt", effective_on=office.today
    )
    held.steps.create(action="assigned", text="Approved", by_id=second)
    decided.steps.create(action="approved", text="Approved", by_id=second)
    held.steps.create(action="suspended", text="Suspended", by_id=second)
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")

    new = apply(loader, "0002_fair_procedure", state).apps
    motion, steps = new.get_model("membership", "Motion").objects.get(state="open"), new.get_model("membership", "Step")
    assert [finding.pk for finding in motion.findings.all()] == standing
    assert motion.application.findings.count() == 3
    assert list(motion.votes.values_list("member", "choice")) == [(chair, "for"), (second, "against")]
    assert [step.action for step in steps.objects.filter(body="The committee")] == ["asked", "assigned", "approved"]
    assert steps.objects.get(action="answered").text == "Answered the committee's question"
    assert new.get_model("membership", "Question").objects.get().for_committee
