from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("journal", "0008_clearing")]

    operations = [
        migrations.RunSQL(
            """
            CREATE UNLOGGED TABLE journal_uptime (
                only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
                mark text NOT NULL DEFAULT md5(clock_timestamp()::text || random()::text)
            )
            """,
            "DROP TABLE journal_uptime",
        )
    ]
