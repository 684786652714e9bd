"""The close: each day's summary, clearing file and check, made once from the journal."""
