from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_token_expiry")]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="by_class",
            field=models.JSONField(
                blank=True,
                db_default=[],
                default=list,
                help_text="The classes concerned, in parts: each has `detail` and `classes`.",
            ),
        ),
    ]
