"""Obligations, alerts, cases and replay. It reads the journal and never changes the market."""
