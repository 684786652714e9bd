"""The surveillance pages."""
