"""Surveillance in the REST API."""
