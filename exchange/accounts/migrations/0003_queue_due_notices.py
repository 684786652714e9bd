from django.db import migrations

# Their time to give up counts from the upgrade.
QUEUE_DUE_NOTICES = """
    INSERT INTO accounts_email (user_id, notice_id, status, created_at, due_at, attempts, error)
    SELECT user_id, id, 'waiting', now(), now(), 0, '' FROM accounts_notice WHERE email_due ORDER BY id
"""


class Migration(migrations.Migration):

    dependencies = [
        ('accounts', '0002_email'),
    ]

    operations = [
        migrations.RunSQL([QUEUE_DUE_NOTICES, 'SET CONSTRAINTS ALL IMMEDIATE'], migrations.RunSQL.noop),
        migrations.RemoveIndex(
            model_name='notice',
            name='notice_email_due',
        ),
        migrations.RemoveField(
            model_name='notice',
            name='email_due',
        ),
    ]
