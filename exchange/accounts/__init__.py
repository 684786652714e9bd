"""Users, roles, firms, participants, tokens, the audit log and the inbox."""
