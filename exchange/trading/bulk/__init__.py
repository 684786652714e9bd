"""Changing many quotes at once, and restoring them after a pull. `services/bulk_quotes.py` is the door."""
