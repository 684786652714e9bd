"""Django's PostgreSQL backend, with a deadline on every call and a few connections in reserve."""
