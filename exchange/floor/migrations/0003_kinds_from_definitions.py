from django.db import migrations, models

import exchange.floor.kinds


class Migration(migrations.Migration):
    dependencies = [("floor", "0002_post_action")]

    operations = [
        migrations.AlterField(
            model_name="floorrequest",
            name="kind",
            field=models.CharField(choices=exchange.floor.kinds.choices, max_length=24),
        ),
    ]
