import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('floor', '0003_kinds_from_definitions'),
        ('journal', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='floorrequest',
            name='reviewed_at',
            field=models.DateTimeField(blank=True, help_text='When it was last held against the book.', null=True),
        ),
        migrations.AddField(
            model_name='postaction',
            name='position',
            field=models.PositiveIntegerField(db_default=0, default=0, help_text="Which of the entry's commands it is."),
        ),
        migrations.AlterField(
            model_name='postaction',
            name='outbox_entry',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='journal.outboxentry'),
        ),
    ]
