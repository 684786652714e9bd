"""Who is who: users, roles, firms, participants, tokens, the audit log and the inbox."""
