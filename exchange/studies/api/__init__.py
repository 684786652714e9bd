"""`studies/`."""
