import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("listings", "0002_own_close")]

    operations = [
        migrations.AddField(
            model_name="circularclass",
            name="held",
            field=models.BooleanField(db_default=False, default=False, help_text="It is due, and waits for the close."),
        ),
        migrations.AlterField(
            model_name="series",
            name="option_class",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="series",
                to="listings.optionclass",
            ),
        ),
        migrations.AddIndex(
            model_name="series",
            index=models.Index(condition=models.Q(("listed", True)), fields=["expiry"], name="series_expiring"),
        ),
    ]
