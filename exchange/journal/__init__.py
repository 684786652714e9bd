"""The way of a command: submitting it, running the engine, and the record of what happened."""
