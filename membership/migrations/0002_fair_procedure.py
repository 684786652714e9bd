"""Findings become each member's own, a vote may be an abstention, and decisions are credited to the committee."""

from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

COMMITTEE, DESIGNEE = "The committee", "The committee's designee"


def name_the_choices(apps: Any, schema_editor: Any) -> None:
    apps.get_model("membership", "Vote").objects.filter(aye=False).update(choice="against")


def freeze_findings(apps: Any, schema_editor: Any) -> None:
    """An open or carried motion rests on the findings that stand. Any other, on the last made before it was."""
    for motion in apps.get_model("membership", "Motion").objects.all():
        findings = motion.application.findings.order_by("pk")
        if motion.state in ("open", "carried"):
            findings = findings.filter(void=False)
        else:
            findings = findings.filter(at__lte=motion.moved_at)
        motion.findings.set({finding.factor: finding for finding in findings}.values())


def credit_the_committee(apps: Any, schema_editor: Any) -> None:
    steps = apps.get_model("membership", "Step").objects
    for decided in steps.filter(action__in=("approved", "denied"), application__isnull=False):
        carried = decided.application.motions.filter(state="carried", moved_at__lte=decided.at).order_by("pk").last()
        body = DESIGNEE if carried and carried.by_designee else COMMITTEE
        steps.filter(pk=decided.pk).update(body=body)
        if carried:
            # What the decision did to the applicant's assignments was entered under the last voter's name too.
            caused = steps.filter(assignment__participant=decided.application.participant_id, by=decided.by_id)
            last_word = decided.application.steps.filter(action__in=("moved", "voted"), pk__lt=decided.pk)
            since = last_word.order_by("pk").last()
            caused.filter(pk__gt=since.pk if since else 0, pk__lt=decided.pk).update(body=body)


def unname_the_askers(apps: Any, schema_editor: Any) -> None:
    steps, votes = (apps.get_model("membership", name).objects for name in ("Step", "Vote"))
    for question in apps.get_model("membership", "Question").objects.select_related("asked_by"):
        asker, application = question.asked_by, question.application_id
        if "committee" in asker.roles or votes.filter(member=asker, motion__application=application).exists():
            question.for_committee = True
            question.save(update_fields=["for_committee"])
            steps.filter(application=application, action="asked", by=asker).update(body=COMMITTEE)
            answers = steps.filter(application=application, action="answered", reason=question.answer)
            answers.update(text="Answered the committee's question")


def check_constraints_now(apps: Any, schema_editor: Any) -> None:
    """PostgreSQL will not alter a table whose changed rows still have checks pending."""
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [("membership", "0001_initial"), migrations.swappable_dependency(settings.AUTH_USER_MODEL)]

    operations = [
        migrations.CreateModel(
            name="Alternate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("application", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="alternates", to="membership.application")),
                ("member", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL)),
            ],
            options={"constraints": [models.UniqueConstraint(fields=("application", "member"), name="alternate_once")]},
        ),
        migrations.RemoveConstraint("finding", "one_finding"),
        migrations.AddConstraint(
            "finding",
            models.UniqueConstraint(condition=models.Q(void=False), fields=("application", "factor", "by"), name="one_finding_each"),
        ),
        migrations.AddField(
            "motion", "findings",
            models.ManyToManyField(help_text="The mover's, as they stood when it was made.", related_name="+", to="membership.finding"),
        ),
        migrations.AddField(
            "question", "for_committee",
            models.BooleanField(default=False, help_text="Its asker votes, so the applicant is not told who."),
        ),
        migrations.AddField(
            "step", "body",
            models.CharField(blank=True, default="", help_text="Whose act it is, if not one person's.", max_length=40),
        ),
        migrations.AddField(
            "vote", "choice",
            models.CharField(choices=[("for", "For"), ("against", "Against"), ("abstain", "Abstain")], default="for", max_length=8),
            preserve_default=False,
        ),
        migrations.AddField(
            "vote", "recorded_by",
            models.ForeignKey(blank=True, help_text="The chair, for one in the room.", null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL),
        ),
        migrations.RunPython(name_the_choices),
        migrations.RunPython(freeze_findings),
        migrations.RunPython(credit_the_committee),
        migrations.RunPython(unname_the_askers),
        migrations.RunPython(check_constraints_now),
        migrations.RemoveField("vote", "aye"),
    ]
