import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models
from django.db.models.functions import TruncDate

import surveillance.models

SEVERITIES = [(1, "Low"), (2, "Medium"), (3, "High")]


def group_alerts(apps, schema_editor):
    """Each stored alert joins the group of its kind, its participant and the day on which it was last seen."""
    Alert, AlertGroup = (apps.get_model("surveillance", name) for name in ("Alert", "AlertGroup"))
    alerts = Alert.objects.annotate(day=TruncDate("last_at"))
    causes = alerts.values("day", "kind", "code").annotate(
        first=models.Min("pk"), highest=models.Max("severity"), its_firm=models.Max("firm")
    )
    AlertGroup.objects.bulk_create(
        AlertGroup(day=each["day"], kind=each["kind"], code=each["code"], severity=each["highest"], firm_id=each["its_firm"])
        for each in causes.order_by("first")
    )
    own = AlertGroup.objects.filter(**{name: models.OuterRef(name) for name in ("day", "kind", "code")})
    alerts.update(group=models.Subquery(own.values("pk")))


class Migration(migrations.Migration):
    dependencies = [("surveillance", "0002_class_weight")]

    operations = [
        migrations.CreateModel(
            name="AlertGroup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(choices=surveillance.models.kinds, max_length=32)),
                ("code", models.TextField(blank=True, verbose_name="participant")),
                ("day", models.DateField()),
                ("severity", models.PositiveSmallIntegerField(choices=SEVERITIES)),
                ("firm", models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm")),
            ],
            options={
                "ordering": ["-severity", "-pk"],
                "constraints": [models.UniqueConstraint(fields=("day", "kind", "code"), name="alert_group_once")],
            },
        ),
        migrations.AddField("alert", "extent", models.FloatField(default=0, help_text="Ranks the alerts of a group: the greatest is the worst.")),
        migrations.AddField("alert", "group", models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name="alerts", to="surveillance.alertgroup")),
        migrations.RunSQL("SET CONSTRAINTS ALL IMMEDIATE", migrations.RunSQL.noop),  # A check left pending bars ALTER.
        migrations.RunPython(group_alerts, migrations.RunPython.noop),
        migrations.AlterField("alert", "group", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="alerts", to="surveillance.alertgroup")),
        migrations.AlterField("note", "at", models.DateTimeField(default=django.utils.timezone.now)),
        migrations.RemoveField("checkpoint", "running"),
        migrations.RemoveField("checkpoint", "checked_ms"),
        migrations.AddField("checkpoint", "due_ms", models.BigIntegerField(default=0, null=True, help_text="When time alone will next matter to it, if ever.")),
        migrations.AddField("position", "due_ms", models.BigIntegerField(default=0, help_text="When the next pass is needed, even if no record comes.")),
        migrations.AddField("position", "thresholds", models.JSONField(default=dict, help_text="Those under which the checkpoints' times were worked out.")),
        migrations.AddField("position", "stamp", models.UUIDField(null=True, help_text="New with each pass, so a worker can tell if it made the last.")),
        migrations.AddField("dutyday", "meeting", models.BooleanField(null=True, help_text="Whether the duty is being met; null while its clock stands.")),
        migrations.AddField("dutyday", "read_ms", models.BigIntegerField(default=0, help_text="The moment that the figures are for.")),
        migrations.AddIndex("dutyday", models.Index(condition=models.Q(final=False), fields=["root"], name="duty_day_running")),
    ]
