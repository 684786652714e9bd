"""The forms of the listings."""
