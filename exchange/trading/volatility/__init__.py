"""Implied volatility and Greeks. docs/guides/volatility.md states the model and its limits."""
