from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("listings", "0003_many_classes"),
    ]

    operations = [
        migrations.AddField(
            model_name="circular",
            name="figures",
            field=models.JSONField(blank=True, default=dict, help_text="Those that it sets for the whole exchange."),
        ),
    ]
