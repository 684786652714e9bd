"""Submitting commands, running the engine on them, and storing what happened."""
